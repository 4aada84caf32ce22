#!/bin/sh
# A host on each way of building the library. These take minutes, and so are a stage of CI and no part of `make check`.
VEM_PREFIX=$VEM_SOURCE_DIR
# shellcheck source=tests/install/common.sh
. "$VEM_SOURCE_DIR/tests/install/common.sh"

unset PKG_CONFIG_PATH LD_LIBRARY_PATH
hosts=$VEM_SOURCE_DIR/examples/hosts
MAKEFLAGS="-j$(nproc) -s"
export MAKEFLAGS CFLAGS=-O1

needs_only_libm() {
    readelf -d "$1" | grep NEEDED >needed
    fails grep -v 'lib[cm]\.so\|ld-linux' needed
}

elements_only() {
    mkdir elements && cd elements
    "$VEM_SOURCE_DIR/configure" --elements-only --prefix="$PWD/usr" PKG_CONFIG=false
    make install KERNEL_FLAGS=
    needs_only_libm usr/lib/libvem.so
    cc "$hosts/history.c" -Iusr/include -Lusr/lib -lvem -lm -o host
    LD_LIBRARY_PATH=usr/lib ./host
}

amalgamation() {
    make -C "$VEM_SOURCE_DIR" amalgamation
    mkdir vem && cp "$VEM_BUILD_DIR"/amalgamation/* vem
    clang -std=c11 -Wall -Wextra -Werror -fsyntax-only vem/vem.c
    cc -std=c11 -O1 -c vem/vem.c
    for host in "$hosts/history.c" "$here/all_presets.c"; do
        cc -I. "$host" vem.o -lm -o host
        ./host >actual
        cc -I. "$host" "$VEM_BUILD_DIR/lib/libvem.a" -lm -o host
        ./host | diff - actual
    done
}

# by_cmake HOST OPTION...
by_cmake() {
    mkdir "cmake-$1" && cd "cmake-$1"
    cat >CMakeLists.txt <<END
cmake_minimum_required(VERSION 3.18)
project(host C)
include(FetchContent)
FetchContent_Declare(vem SOURCE_DIR "$VEM_SOURCE_DIR" SOURCE_SUBDIR libvem)
FetchContent_MakeAvailable(vem)
add_executable(host "$here/$1.c")
target_link_libraries(host vem::vem m)
END
    shift
    CFLAGS='' cmake -S . -B build -DCMAKE_BUILD_TYPE=Debug "$@"
    cmake --build build
}

cmake_whole() {
    by_cmake frozen_1_1 -DBUILD_SHARED_LIBS=ON
    build/host
    cmake --build build --target vem-io
}

cmake_elements() {
    here=$hosts
    mkdir only && cd only
    by_cmake history -DVEM_ELEMENTS_ONLY=ON
    needs_only_libm build/host
    build/host
}

reference_blas() {
    mkdir reference && cd reference
    folder=/usr/lib/$(cc -print-multiarch)
    "$VEM_SOURCE_DIR/configure" --with-blas="-l:liblapacke.a $folder/lapack/liblapack.a $folder/blas/libblas.a -lgfortran" \
        CFLAGS=-O0
    make check KERNEL_FLAGS= TESTS='tests/linear/ test_statics'
    fails sh -c 'ldd build/tests/linear/test_solver | grep -i openblas'
}

# By pip, and then the tutorial as it is printed.
python_package() {
    mkdir python && cd python
    /usr/bin/python3 -m venv --system-site-packages venv
    venv/bin/pip install --no-index "$VEM_SOURCE_DIR/libvem/python"
    awk '/^```/ { inside = /python$/; next } inside' "$VEM_SOURCE_DIR/docs/python.md" >tutorial.py
    MPLBACKEND=agg venv/bin/python -W error::UserWarning tutorial.py >said
    awk '/factor/ { found = ($NF / 3 - 1) ^ 2 < 0.03 ^ 2 } END { exit !found }' said
    [ -s plate.png ]
}

for way in ${WAYS:-elements_only amalgamation cmake_whole cmake_elements reference_blas python_package}; do
    check "$way"
done
finish
