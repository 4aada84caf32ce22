! libvem's polygons and polyhedra as a user element of Abaqus/Standard. `vem-run MESH --write-uel FILE` writes a deck for
! it. Compile it after vem.f90. Each element keeps its handles in a place of its own, so it suits any number of
! threads.
!
!     PROPS   Young's modulus, Poisson's ratio, density, thickness (of polygons); then, for J2 plasticity, the yield
!             stress, hardening, saturation and exponent
!     JPROPS  the preset (2 is the fitted one, 3 that in plane stress, 4 in axisymmetry), plus 10 for full integration;
!             then, in 3D, the number of faces and, for each, its number of nodes and their places in the element, from
!             1. A polygon's nodes go round its outline. A second-order cell has minus its VEM_CELL_ type in the place of
!             the faces, and its nodes in that type's order.
!     SVARS   2 NDOFEL: the internal force at the end of the last increment, and of the one before. Then the element's
!             history, whose first two numbers are the dissipation per volume and the equivalent plastic strain.
subroutine uel(rhs, amatrx, svars, energy, ndofel, nrhs, nsvars, props, nprops, coords, mcrd, nnode, u, du, v, a, &
               jtype, time, dtime, kstep, kinc, jelem, params, ndload, jdltyp, adlmag, predef, npredf, lflags, mlvarx, &
               ddlmag, mdload, pnewdt, jprops, njprop, period)
    use vem
    implicit none
    integer, intent(in) :: ndofel, nrhs, nsvars, nprops, mcrd, nnode, jtype, kstep, kinc, jelem, ndload, npredf, &
                           mlvarx, mdload, njprop, jdltyp(mdload, *), lflags(*), jprops(*)
    real(c_double), intent(inout) :: rhs(mlvarx, *), amatrx(ndofel, ndofel), svars(nsvars), energy(8), pnewdt
    real(c_double), intent(in) :: props(*), coords(mcrd, nnode), u(ndofel), du(mlvarx, *), v(ndofel), a(ndofel), &
                                  time(2), dtime, params(*), adlmag(mdload, *), predef(2, npredf, nnode), &
                                  ddlmag(mdload, *), period

    ! What LFLAGS(3) asks for.
    integer, parameter :: increment = 1, stiffness_only = 2, damping_only = 3, mass_only = 4, residual_only = 5, &
                          initial_acceleration = 6, perturbation_output = 100
    integer, parameter :: second_order(6) = [22, 23, 24, 25, 26, 27], second_order_nodes(6) = [6, 8, 10, 20, 15, 13]
    real(c_double), parameter :: cut_back = 0.25d0
    real(c_double), allocatable :: mass(:, :), old_history(:), history(:)
    real(c_double) :: r(ndofel), strain_energy
    type(c_ptr) :: element, material

    ! Creating an element costs dozens of residuals. So it is kept under its number, with all that it was made from.
    type :: kept_handles
        type(c_ptr) :: element = c_null_ptr, material = c_null_ptr
        real(c_double), allocatable :: made_from(:)
    end type
    integer(c_intptr_t), save :: addresses(2**23) = 0
    type(kept_handles), pointer :: kept
    integer(c_int32_t) :: status, n_history
    logical :: dynamic

    dynamic = lflags(1) == 11 .or. lflags(1) == 12
    rhs(:ndofel, :nrhs) = 0
    amatrx = 0
    if (lflags(3) == damping_only) return
    call find_handles([real(c_double) :: ndofel, lflags(2), jprops(:njprop), props(:nprops), coords])
    call check(vem_element_get_history_size(element, material, n_history))
    call require(nsvars >= 2*ndofel + n_history, 'needs more VARIABLES, for its history')
    allocate (old_history, history, source=svars(2*ndofel + 1:2*ndofel + n_history))

    select case (lflags(3))
    case (mass_only)
        status = vem_element_mass(element, material, amatrx)
    case (residual_only, initial_acceleration)
        status = vem_element_update(element, material, dtime, u, old_history, history, strain_energy, r)
    case default
        status = vem_element_update(element, material, dtime, u, old_history, history, strain_energy, r, amatrx)
    end select

    if (status == VEM_ERROR_INVERTED) then
        amatrx = 0
        pnewdt = min(pnewdt, cut_back)
    else
        call check(status)
        if (lflags(3) /= mass_only .and. lflags(3) /= stiffness_only) call form_residual()
    end if
    if (associated(kept)) return
    call vem_element_destroy(element)
    call vem_material_destroy(material)

contains

    subroutine find_handles(made_from)
        real(c_double), intent(in) :: made_from(:)
        kept => null()
        if (jelem < 1 .or. jelem > size(addresses)) then
            call create_handles()
            return
        end if
        if (addresses(jelem) == 0) then
            allocate (kept)
            allocate (kept%made_from(0))
            addresses(jelem) = transfer(c_loc(kept), addresses(jelem))
        end if
        call c_f_pointer(transfer(addresses(jelem), c_null_ptr), kept)
        element = kept%element
        material = kept%material
        if (size(kept%made_from) == size(made_from)) then
            if (all(kept%made_from == made_from)) return
        end if
        call vem_element_destroy(element)
        call vem_material_destroy(material)
        call create_handles()
        kept = kept_handles(element, material, made_from)
    end subroutine

    subroutine form_residual()
        if (lflags(3) == perturbation_output .or. lflags(4) == 1) then
            rhs(:ndofel, :nrhs) = -matmul(amatrx, du(:ndofel, :nrhs))
            energy(1) = 0
            energy(2) = dot_product(r - rhs(:ndofel, 1)/2, du(:ndofel, 1)) ! what the perturbation adds
            return
        end if
        rhs(:ndofel, 1) = -r
        if (dynamic .or. lflags(3) == initial_acceleration) call add_inertia()
        if (lflags(3) == residual_only) return
        svars(ndofel + 1:2*ndofel) = merge(r, svars(:ndofel), lflags(3) == initial_acceleration)
        svars(:ndofel) = r
        svars(2*ndofel + 1:2*ndofel + n_history) = history
        if (n_history > 0) call check(vem_element_result(element, material, u, history, VEM_RESULT_DISSIPATION, energy(4:4)))
        energy(1) = 0
        if (allocated(mass)) energy(1) = dot_product(v, matmul(mass, v))/2
        energy(2) = strain_energy
    end subroutine

    ! Hilber, Hughes and Taylor: M a + (1 + alpha) r - alpha r_old, where r_old is one increment older than r. At the
    ! half increment that is the mean of the two stored forces.
    subroutine add_inertia()
        allocate (mass(ndofel, ndofel))
        call check(vem_element_mass(element, material, mass))
        associate (alpha => params(1), beta => params(2), last => svars(:ndofel), before => svars(ndofel + 1:2*ndofel))
            select case (lflags(3))
            case (increment)
                rhs(:ndofel, 1) = -matmul(mass, a) - (1 + alpha)*r + alpha*last
                amatrx = (1 + alpha)*amatrx
                if (beta*dtime**2 > 0) amatrx = amatrx + mass/(beta*dtime**2) ! the first call may have DTIME = 0
            case (residual_only)
                rhs(:ndofel, 1) = -matmul(mass, a) - (1 + alpha)*r + alpha*(last + before)/2
            case (initial_acceleration)
                amatrx = mass
            end select
        end associate
    end subroutine

    subroutine create_handles()
        type(c_ptr) :: formulation
        call require(nprops >= 4 .and. njprop >= 1, 'needs 4 real properties and an integer one')
        call require(ndofel == 2*nnode .or. ndofel == 3*nnode, 'needs the degrees of freedom 1, 2 or 1, 2, 3')
        call require(mcrd*nnode >= ndofel .and. nsvars >= 2*ndofel, 'needs more COORDINATES or VARIABLES')
        call require(mdload == 0 .or. ndload == 0, 'takes no distributed loads; use *CLOAD')
        if (nprops >= 8) then
            call require(lflags(2) == 1, 'needs NLGEOM=YES for plasticity')
            call check(vem_material_create_j2(props(1), props(2), props(3), 1, [0d0], props(5:5), props(6), props(7), &
                                              props(8), material))
        else if (lflags(2) == 1) then
            call check(vem_material_create_neo_hooke(props(1), props(2), props(3), material))
        else ! NLGEOM=NO
            call check(vem_material_create_linear(props(1), props(2), props(3), material))
        end if
        call check(vem_formulation_create(mod(jprops(1), 10), formulation))
        call check(vem_formulation_set_integration(formulation, jprops(1)/10))
        call check(vem_formulation_set_material(formulation, material))
        if (ndofel == 2*nnode) call check(vem_formulation_set_thickness(formulation, props(4)))
        if (jprops(min(2, njprop)) < 0) then
            call require(any(jprops(2) == -second_order .and. nnode == second_order_nodes), 'its type has other nodes')
            call check(vem_element_create(formulation, -jprops(2), coords(:ndofel/nnode, :), element))
        else if (ndofel == 2*nnode) then
            call check(vem_element_create_polygon(formulation, nnode, coords(:2, :), element))
        else
            call create_polyhedron(formulation)
        end if
        call vem_formulation_destroy(formulation)
    end subroutine

    subroutine create_polyhedron(formulation)
        type(c_ptr), intent(in) :: formulation
        character(*), parameter :: too_short = 'its list of faces does not fit its integer properties'
        integer(c_int32_t) :: offsets(0:njprop), face_nodes(njprop)
        integer :: face, at, n
        call require(njprop >= 2, too_short)
        offsets(0) = 0
        at = 3
        do face = 1, jprops(2)
            call require(at <= njprop, too_short)
            n = jprops(at)
            call require(n >= 0 .and. n <= njprop - at, too_short)
            offsets(face) = offsets(face - 1) + n
            face_nodes(offsets(face - 1) + 1:offsets(face)) = jprops(at + 1:at + n) - 1
            at = at + n + 1
        end do
        call check(vem_element_create_polyhedron(formulation, nnode, coords, jprops(2), offsets, face_nodes, element))
    end subroutine

    subroutine check(outcome)
        integer(c_int32_t), intent(in) :: outcome
        if (outcome /= VEM_OK) call require(.false., vem_string(vem_last_error()))
    end subroutine

    ! XIT is Abaqus's way to end an analysis.
    subroutine require(condition, message)
        logical, intent(in) :: condition
        character(*), intent(in) :: message
        external :: xit
        if (condition) return
        write (*, '(a, i0, 2a)') 'libvem UEL, element ', jelem, ': ', message
        call xit()
    end subroutine
end subroutine
