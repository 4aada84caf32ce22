#!/bin/sh
# The CMake package, and the C++ host that uses it.
# shellcheck source=tests/install/common.sh
. "$VEM_SOURCE_DIR/tests/install/common.sh"

patch_test() {
    need cmake c++
    cmake -S "$hosts/fe_code" -B fe_code -DCMAKE_PREFIX_PATH="$prefix" -DSTATIC_VEM="$2"
    cmake --build fe_code
    linked "$1" fe_code/fe_code
    LD_LIBRARY_PATH='' fe_code/fe_code
}

# configures ARGUMENTS TARGET: a project that asks for the package so, and links with that target.
configures() {
    cat >CMakeLists.txt <<END
cmake_minimum_required(VERSION 3.13)
project(host C)
find_package(vem $1 REQUIRED NO_DEFAULT_PATH PATHS "$prefix")
add_executable(host "$here/read_mesh.c")
target_link_libraries(host $2)
END
    cmake -S . -B project
}

io_component() {
    need cmake
    pkg-config --exists vem-io || skip "needs libvem-io"
    configures '1.0 COMPONENTS io' "$2"
    cmake --build project
    linked "$1" project/host
}

accepts() {
    need cmake
    configures "$1" vem::vem
}

refuses() {
    need cmake
    fails configures "$1" vem::vem
}

check patch_test shared OFF
check patch_test static ON
check io_component shared vem::io
check io_component static vem::io-static
check accepts 0.9...2.0
check accepts "1.0...<2"
check refuses "0.5...<1.0"
check refuses 1.999...3
check refuses 2.0
check refuses 1.999
check refuses 'COMPONENTS plasticity'
finish
