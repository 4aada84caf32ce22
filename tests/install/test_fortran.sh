#!/bin/sh
# The Fortran module, its example, and the UEL.
# shellcheck source=tests/install/common.sh
. "$VEM_SOURCE_DIR/tests/install/common.sh"

need gfortran
fortran='gfortran -std=f2018 -O1 -fcheck=bounds -Wall -Wno-unused-dummy-argument -Wno-maybe-uninitialized -Werror'
# Fortran hosts often run with traps on. A main program's variables are never freed.
traps=-ffpe-trap=invalid,zero,overflow
export ASAN_OPTIONS=detect_leaks=0

module_follows_header() {
    need python3
    python3 "$here/fortran_module.py" "$prefix/include/vem/vem.h" | diff - "$prefix/include/vem/vem.f90" ||
        { echo 'Run make fortran.' && false; }
    [ "$(sed -n '/^    interface/,$p' "$prefix/include/vem/vem.f90" | grep -c 'bind(c)')" = \
        "$(grep -c '^VEM_API' "$prefix/include/vem/vem.h")" ]
}

compiles() {
    $fortran -c "$(pkg-config --variable=fortran_module vem)" "$hosts/uel.f90" "$here/uel/caller.f90"
    # shellcheck disable=SC2046 # a list of words
    link "$fortran" shared vem $traps vem.o uel.o caller.o "$here/uel/deck.f90" "$here/uel/driver.f90" \
        -Wl,--no-as-needed $(pkg-config --libs openblas)
    mv host driver
}

example() {
    link "$fortran" "$1" vem vem.o "$hosts/beam.f90"
    ./host >history
    agrees history h1:12x2x2:30x5x5 pulse 300
}

uel_requests() {
    link "$fortran" shared vem $traps vem.o uel.o caller.o "$here/uel/requests.f90"
    ./host
    fails ./host short >message
    grep 'element 1: its list of faces' message
}

uel_history() {
    "$VEM_BUILD_DIR/tests/install/reference" "$@" deck.inp >/dev/null
    ./driver deck.inp >history
    agrees history "$@"
}

# Its two lines have the length and the foot's radius: by the built-in law, and by the UMAT.
umat_taylor_bar() {
    $fortran -c "$hosts/umat/umat.f90"
    link "$CC" shared vem -O2 "$hosts/umat/adapter.c" "$hosts/umat/taylor.c" umat.o -lgfortran
    ./host "$@" | awk '
        { size[NR] = $3; radius[NR] = $6 }
        END { printf "history UMAT: length %g against %g, radius %g against %g\n", size[2], size[1], radius[2], radius[1] }
        END { exit !((size[1] / 21.43 - 1) ^ 2 < 0.01 ^ 2 && (size[2] / size[1] - 1) ^ 2 < 0.03 ^ 2 && (radius[2] / radius[1] - 1) ^ 2 < 0.03 ^ 2) }'
}

umat_bending() {
    $fortran -c "$hosts/umat/umat.f90"
    link "$CC" shared vem -I"$hosts/.." "$hosts/umat/adapter.c" "$here/umat_bending.c" umat.o -lgfortran
    ./host
}

check module_follows_header
check compiles
check example shared
check example static
check uel_requests
check uel_history h1:6x2x2:30x5x5 pulse 300
check uel_history voronoi:8:30x5x5 hht 30
check uel_history dent:3x1x1:30x5x5 static 10
check uel_history h1:6x2x2:30x5x5 plastic 200
check uel_history voronoi:20:30x5 plastic 200
check uel_history voronoi:20:30x5 reduced 100
check umat_taylor_bar rings explicit
check umat_taylor_bar rings implicit
check umat_taylor_bar bricks implicit
check umat_bending
check uel_history q2s:6x2:30x5 pulse 100
check uel_history c:6x1:30x5 static 60
finish
