#!/bin/bash
# cross.sh TRIPLET SYSTEM EMULATOR: builds libvem for another system in the present folder, and runs the tests of the
# element and of the solvers there. SYSTEM is CMake's name for it. Debian has no Check or LAPACK for MinGW, so both come
# from its source packages.
set -euo pipefail
triplet=$1 system=$2 deps=$PWD/deps
top=$(cd "$(dirname "$0")/../.." && pwd)

# With package lists of its own, which leaves the system's alone.
get_sources() {
    local apt=(apt-get -qq -o "Dir::Etc::SourceParts=$deps/parts" -o Dir::Etc::SourceList=/dev/null
        -o "Dir::State::Lists=$deps/lists" -o "Dir::Cache=$deps" -o "APT::Sandbox::User=$(id -un)")
    mkdir -p parts lists/partial
    sed 's/^Types: .*/Types: deb-src/' /etc/apt/sources.list.d/debian.sources >parts/debian.sources
    "${apt[@]}" update
    "${apt[@]}" source check lapack >/dev/null
}

build_check() {
    cmake -S check-*/ -B check-build -DCMAKE_SYSTEM_NAME="$system" -DCMAKE_C_COMPILER="$triplet-gcc" \
        -DBUILD_TESTING=OFF -DCHECK_ENABLE_TESTS=OFF >/dev/null 2>&1
    cmake --build check-build --target check >/dev/null 2>&1
    printf 'Name: Check\nDescription:\nVersion: 0\nCflags: %s\nLibs: %s\n' "-I$deps/check-build/src -I$deps/check-build" \
        "$deps/check-build/src/libcheck.a -lm -pthread" >check.pc
}

# Only the routines that we call, and those that they do. Each is in the file of its name.
build_lapack() {
    local lapack wanted file compiler
    lapack=$(echo "$deps"/lapack-*/)
    mkdir -p include objects
    cp "$lapack"/{CBLAS,LAPACKE}/include/*.h include
    cp "$lapack"/CBLAS/include/cblas_mangling_with_flags.h.in include/cblas_mangling.h
    cp "$lapack"/LAPACKE/include/lapacke_mangling_with_flags.h.in include/lapacke_mangling.h
    cd objects
    wanted="la_constants la_xisnan cblas_globals lapacke_nancheck
        $(grep -rhoE '\b(LAPACKE|cblas)_[a-z0-9_]+' "$top"/{libvem,tests} --include='*.[ch]' | sort -u)"
    until [[ $wanted == "${done_with:-}" ]]; do
        for name in ${wanted,,}; do
            file=$(find "$lapack"/{BLAS/SRC,SRC,INSTALL,CBLAS/src,LAPACKE/src,LAPACKE/utils} -maxdepth 1 \
                -name "${name%_}.[cfF]*" -print -quit)
            [[ $file == *.c ]] && compiler=gcc || compiler=gfortran
            [[ -z $file || -e ${name%_}.o ]] || "$triplet-$compiler" -O1 -fPIC -DADD_ -I../include -c "$file"
        done
        done_with=$wanted
        wanted=$("$triplet-nm" -uj ./*.o | grep -E '^[A-Za-z][A-Za-z0-9_]*$' | sort -u)
    done
    "$triplet-ar" rcs ../liblapack.a ./*.o
}

mkdir -p "$deps"
[[ -e $deps/liblapack.a ]] || (cd "$deps" && get_sources && build_check && build_lapack)
PKG_CONFIG_LIBDIR=$deps "$top/configure" --host="$triplet" PKG_CONFIG=pkg-config CFLAGS=-O2 \
    CPPFLAGS="-isystem $deps/include" --with-blas="$deps/liblapack.a -lgfortran" >/dev/null 2>&1

# Where the emulators find the compilers' own libraries.
export QEMU_LD_PREFIX=/usr/$triplet WINEDEBUG=-all WINEPREFIX=$PWD/wine
WINEPATH="/usr/$triplet/lib;$(dirname "$("$triplet-gcc" -print-libgcc-file-name)")"
export WINEPATH
make all check EMULATOR="$3" TESTS="${TESTS:-tests/element/ tests/linear/}" | sed '/^  [A-Z]/d'
