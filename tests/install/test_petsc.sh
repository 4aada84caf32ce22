#!/bin/sh
# The PETSc host on one and two ranks.
# shellcheck source=tests/install/common.sh
. "$VEM_SOURCE_DIR/tests/install/common.sh"

need mpicc mpirun
pkg-config --exists petsc vem-io || skip "needs PETSc (libpetsc-real-dev) and libvem-io"
# Open MPI: shared memory and the loopback interface only, on any number of cores, for any user.
# It does not free all that it allocates.
export OMPI_MCA_btl=self,vader OMPI_MCA_pml=ob1 OMPI_MCA_oob_tcp_if_include=lo OMPI_MCA_rmaps_base_oversubscribe=1
export OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_hwloc_base_binding_policy=none
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 ASAN_OPTIONS=detect_leaks=0

compiles() {
    link mpicc shared 'petsc vem-io' -O1 "$hosts/petsc/beam.c" "$hosts/petsc/part.c"
}

hexahedra() {
    mpirun -n "$1" ./host -cells 12,2,2 -steps 300 >history
    agrees history h1:12x2x2:30x5x5 pulse 300
}

voronoi_cells() {
    mesh=voronoi:24:30x5x5
    "$prefix/bin/vem-run" $mesh --young 1 --poisson 0 --density 1 --dt 1 --steps 1 --output results
    mpirun -n "$1" ./host -mesh "$(find results -name '*.vtu' | sort | head -n 1)" -steps 40 >history
    agrees history $mesh pulse 40
    [ "$(grep -c "with $((24 / $1)) cells" history)" = "$1" ]
}

options() {
    mpirun -n 2 ./host -cells 12,2,2 -steps 20 "$@" >history
    agrees history h1:12x2x2:30x5x5 pulse 20
}

# The bracket's tip sinks by 0.346.
named_sets() {
    need gmsh
    gmsh -3 -order "$1" -clmax "$2" "$VEM_SOURCE_DIR/examples/benchmarks/bracket.geo" -o bracket.msh >/dev/null
    mpirun -n 2 ./host -mesh bracket.msh -fix wall -load tip -traction 0,0,-3 -static |
        awk '$1 == 1 { right = ($2 / 0.346 - 1) ^ 2 < 0.02 ^ 2 } END { exit !right }'
}

check compiles
check options -snes_mf_operator
check options -mat_type baij
check options -mat_type sbaij
check named_sets 1 3
check named_sets 2 6
for ranks in 1 2; do
    check hexahedra $ranks
    check voronoi_cells $ranks
done
finish
