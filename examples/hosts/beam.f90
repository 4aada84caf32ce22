! A Fortran host on libvem's own mesh, model and integrator. A cantilever of 30 x 5 x 5 mm is clamped at x = 0, and its
! end is pushed by one half sine, which a callback supplies. Prints the time and the end's mean deflection.
!
!     gfortran $(pkg-config --variable=fortran_module vem) beam.f90 $(pkg-config --libs vem)
module beam_load
    use vem
    implicit none
contains
    function half_sine(context, time, value) result(status) bind(c)
        type(c_ptr), value :: context
        real(c_double), value :: time
        real(c_double), intent(inout) :: value(*)
        integer(c_int32_t) :: status
        real(c_double), pointer :: duration
        call c_f_pointer(context, duration)
        value(1) = merge(sin(acos(-1d0)*time/duration), 0d0, time < duration)
        status = VEM_OK
    end function
end module

program beam
    use, intrinsic :: iso_fortran_env, only: error_unit
    use beam_load
    implicit none
    integer, parameter :: nx = 12, ny = 2, nz = 2, n_nodes = (nx + 1)*(ny + 1)*(nz + 1), n_cells = nx*ny*nz
    real(c_double), parameter :: dt = 1d-6, traction(3) = [0d0, 0d0, 1200d0]
    real(c_double), target :: duration = 126d-6
    procedure(vem_curve_fn), pointer :: load_factor ! lets the compiler check the callback's arguments
    real(c_double) :: u(3*n_nodes), load(3*n_nodes), time
    type(c_ptr) :: mesh, fitted, material, curve, model, integrator
    integer :: step

    call create_mesh()
    load_factor => half_sine
    call check(vem_material_create_neo_hooke(210000d0, 0.3d0, 2.7d-9, material))
    call check(vem_curve_create_callback(c_funloc(load_factor), c_loc(duration), curve))
    call check(vem_formulation_create(VEM_PRESET_FITTED, fitted))
    call check(vem_formulation_set_integration(fitted, VEM_INTEGRATION_FULL))
    call check(vem_model_create(mesh, fitted, material, model))
    call vem_formulation_destroy(fitted)
    call check(vem_model_fix(model, 'xmin'//c_null_char, VEM_AXIS_ALL))
    call check(vem_model_add_load(model, 'xmax'//c_null_char, VEM_LOAD_TRACTION, 3, traction, curve))
    call check(vem_model_load(model, duration/2, load))
    call check(vem_integrator_create(model, integrator))

    do step = 1, 300
        call check(vem_integrator_step(integrator, dt))
        call check(vem_integrator_get_state(integrator, time=time, u=u))
        print '(2es21.12)', time, dot_product(load, u)/sum(load)
    end do

    call vem_integrator_destroy(integrator)
    call vem_model_destroy(model)
    call vem_curve_destroy(curve)
    call vem_material_destroy(material)
    call vem_mesh_destroy(mesh)

contains

    subroutine create_mesh()
        integer, parameter :: dy = nx + 1, dz = dy*(ny + 1)
        integer, parameter :: corners(8) = [0, 1, 1 + dy, dy, dz, dz + 1, dz + 1 + dy, dz + dy]
        real(c_double) :: x(3*n_nodes)
        integer(c_int32_t) :: cells(8*n_cells)
        integer :: i, j, k
        x = [(((30d0*i/nx, 5d0*j/ny, 5d0*k/nz, i=0, nx), j=0, ny), k=0, nz)]
        cells = [(((corners + i + dy*j + dz*k, i=0, nx - 1), j=0, ny - 1), k=0, nz - 1)]
        call check(vem_mesh_create(3, n_nodes, x, n_cells, [(VEM_CELL_HEXAHEDRON, i=1, n_cells)], &
                                   [(8_c_int64_t*i, i=0, n_cells)], cells, out=mesh))
    end subroutine

    subroutine check(status)
        integer(c_int32_t), intent(in) :: status
        if (status == VEM_OK) return
        write (error_unit, '(2a)') 'beam: ', vem_string(vem_last_error())
        stop 1
    end subroutine
end program
