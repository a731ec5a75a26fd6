# Gives the targets proxcubic::proxcubic (shared) and proxcubic::static.
include("${CMAKE_CURRENT_LIST_DIR}/proxcubic-targets.cmake")
