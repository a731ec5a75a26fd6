# run.sh builds these for the machine at hand. The target gives the linter their flags.
add_library(paper_baselines OBJECT EXCLUDE_FROM_ALL baselines.cpp callbacks.cpp)
target_include_directories(paper_baselines PRIVATE ${PROJECT_SOURCE_DIR}/include)
