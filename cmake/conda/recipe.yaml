# For rattler-build. `cmake/dev.sh conda package` runs it.
package:
  name: proxcubic
  version: ${{ env.get("PROXCUBIC_VERSION") }}

source:
  path: ../..

build:
  script:
    - cmake -S . -B conda-build -G Ninja ${CMAKE_ARGS} -DCMAKE_INSTALL_PREFIX=$PREFIX
        -DCMAKE_BUILD_TYPE=Release -DCMAKE_UNITY_BUILD=ON -DBUILD_TESTING=OFF -DPROXCUBIC_EXAMPLES=OFF
        -DPROXCUBIC_SYSTEM_BLAS=ON -DCMAKE_DISABLE_FIND_PACKAGE_MPI=ON
        ${{ env.get("PROXCUBIC_CMAKE_ARGS", default="") }}
    - cmake --build conda-build --parallel ${{ env.get("CMAKE_BUILD_PARALLEL_LEVEL", default="$CPU_COUNT") }}
    - cmake --install conda-build

requirements:
  build:
    - ${{ compiler("c") }}
    - ${{ compiler("cxx") }}
    - cmake
    - ninja
    - pkg-config
  host:
    - cli11
    - eigen
    - fast_float
    - libhwy
    - libiconv
    - liblzma-devel
    - libutf8proc
    - nlohmann_json
    - openblas
    - zlib
  run:
    - libopenblas

tests:
  - files:
      source:
        - README.md
    requirements:
      run:
        - ${{ compiler("c") }}
        - pkg-config
    script:
      - sed -n '/^```c$/,/^```$/{/^```/!p}' README.md >example.c
      - $CC example.c $(pkg-config --cflags --libs proxcubic) -lm -Wl,-rpath,$PREFIX/lib -o example
      - test "$(./example)" = "1.099 0.000"
      - printf '1 1:2\n-1 1:1\n1 1:1\n-1 1:-1\n' | proxcubic fit - --l2 0.1
      - test -z "$(grep '^==== MISSING' $PREFIX/share/doc/proxcubic/NOTICES-*)"
      - grep '^==== eigen' $PREFIX/share/doc/proxcubic/NOTICES-library

about:
  summary: Proximal cubic-regularised Newton methods for composite convex problems
  license: MIT
  license_file:
    - LICENSE
    - conda-build/NOTICES-library
    - conda-build/NOTICES-command
