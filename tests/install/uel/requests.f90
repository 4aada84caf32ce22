! Each request of LFLAGS(3) on a polygon and on a pyramid, against theory and against one another.
program requests
    use uel_caller
    implicit none
    real(dp), parameter :: young = 200, poisson = 0.25d0, density = 3, alpha = -0.1d0, dt = 0.3d0, rest(15) = 0
    type(user_element) :: polygon, pyramid
    type(response) :: refused
    character(20) :: argument

    polygon%props = [young, poisson, density, 2d0]
    polygon%coords = reshape([0d0, 0d0, 2d0, 0d0, 0.6d0, 0.6d0, 0d0, 2d0], [2, 4])
    polygon%jprops = [0]
    pyramid%props = polygon%props
    pyramid%coords = reshape(dble([0, 0, 0, 2, 0, 0, 2, 2, 0, 0, 2, 0, 1, 1, 3]), [3, 5])
    pyramid%jprops = [0, 5, 4, 1, 2, 3, 4, 3, 1, 2, 5, 3, 2, 3, 5, 3, 3, 4, 5, 3, 4, 1, 5, 0, 0]
    call try(polygon, 2.4d0)
    call try(pyramid, 4d0)

    ! With an argument, a list of faces that runs past the properties must end the analysis.
    call get_command_argument(1, argument)
    if (argument == '') stop
    pyramid%jprops = pyramid%jprops(:21)
    refused = call_uel(pyramid, request(), rest, rest, rest, rest)

contains

    subroutine try(element, volume)
        type(user_element), intent(inout) :: element
        real(dp), intent(in) :: volume
        real(dp), parameter :: stretch = 1.2d0, h = 1d-6, kappa = young/(3 - 6*poisson), mu = young/(2 + 2*poisson)
        real(dp), dimension(size(element%coords)) :: u, v, a, du, last, before, along_x
        type(response) :: statics, mass, got, plus, minus
        real(dp) :: params(3)
        integer :: i, n
        n = size(u)
        params = hht(alpha)
        along_x = [(merge(1, 0, mod(i, size(element%coords, 1)) == 0), i=0, n - 1)]
        u = (stretch - 1)*along_x*reshape(element%coords, [n])
        v = 5*along_x
        a = [(sin(1d0*i), i=1, n)]
        du = [(cos(2d0*i), i=1, n)]
        last = [(sin(3d0*i), i=1, n)]
        before = [(cos(4d0*i), i=1, n)]
        element%svars = [last, before]

        statics = ask(element, static_procedure, 1, u, du, v, a)
        call expect('strain energy', statics%energy(2:2), [volume*(kappa/4*(stretch**2 - 1 - 2*log(stretch)) &
                                                                   + mu/2*(stretch**(-2/3d0)*(stretch**2 + 2) - 3))])
        plus = ask(element, static_procedure, 1, u + h*du, du, v, a)
        minus = ask(element, static_procedure, 1, u - h*du, du, v, a)
        call expect('static residual', [dot_product(statics%rhs, du)], (minus%energy(2:2) - plus%energy(2:2))/(2*h))
        call expect('static tangent', matmul(statics%amatrx, du), (minus%rhs - plus%rhs)/(2*h))
        call expect('static state', statics%svars, [-statics%rhs, last])
        got = ask(element, static_procedure, 5, u, du, v, a)
        call expect('static residual only', got%rhs, statics%rhs)

        got = ask(element, dynamic_procedure, 2, u, du, v, a)
        call expect('stiffness only', [got%amatrx, got%svars], [statics%amatrx, element%svars])
        got = ask(element, dynamic_procedure, 3, u, du, v, a)
        call expect('no damping', [got%amatrx], spread(0d0, 1, n*n))
        mass = ask(element, frequency_procedure, 4, u, du, v, a)
        call expect('total mass', [dot_product(along_x, matmul(mass%amatrx, along_x))], [density*volume])
        got = ask(element, frequency_procedure, 100, u, du, v, a)
        call expect('perturbation', got%rhs, -matmul(statics%amatrx, du))
        got = ask(element, static_procedure, 100, u, h*du, v, a)
        call expect('energy of a perturbation', got%energy(2:2), plus%energy(2:2) - statics%energy(2:2))
        got = call_uel(element, request([dynamic_procedure, 1, 1, 0, 0, 0, 0], params, 0d0), u, du, v, a)
        call expect('no time', [got%amatrx], [(1 + alpha)*statics%amatrx])

        got = ask(element, dynamic_procedure, 1, u, du, v, a)
        call expect('HHT residual', got%rhs, -matmul(mass%amatrx, a) + (1 + alpha)*statics%rhs + alpha*last)
        call expect('HHT tangent', [got%amatrx], [(1 + alpha)*statics%amatrx + mass%amatrx/(params(2)*dt**2)])
        call expect('HHT state', got%svars, [-statics%rhs, last])
        call expect('energies', got%energy(:2), [density*volume*5**2/2, statics%energy(2)])
        got = ask(element, dynamic_procedure, 5, u, du, v, a)
        call expect('half increment', [got%rhs, got%svars], &
                    [-matmul(mass%amatrx, a) + (1 + alpha)*statics%rhs + alpha*(last + before)/2, element%svars])
        got = ask(element, dynamic_procedure, 6, u, du, v, a)
        call expect('initial acceleration', [got%rhs, got%amatrx, got%svars], &
                    [statics%rhs, mass%amatrx, -statics%rhs, -statics%rhs])
        if (got%pnewdt < 1) error stop 'a sound cell asks for a smaller increment'

        got = ask(element, dynamic_procedure, 1, -10*u, du, v, a)
        if (.not. (got%pnewdt > 0 .and. got%pnewdt < 1)) error stop 'an inverted cell does not cut the increment'
        call expect('inverted cell', [got%rhs, got%amatrx, got%svars], [spread(0d0, 1, n + n*n), element%svars])
    end subroutine

    type(response) function ask(element, procedure_key, what, u, du, v, a)
        type(user_element), intent(in) :: element
        integer, intent(in) :: procedure_key, what
        real(dp), intent(in) :: u(:), du(:), v(:), a(:)
        ask = call_uel(element, request([procedure_key, 1, what, 0, 0, 0, 0], hht(alpha), dt), u, du, v, a)
    end function

    subroutine expect(what, values, expected)
        character(*), intent(in) :: what
        real(dp), intent(in) :: values(:), expected(:)
        if (.not. norm2(values - expected) <= 1d-7*norm2(expected)) error stop what//' is wrong'
    end subroutine
end program
