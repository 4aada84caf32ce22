! A UMAT as users write them: hypoelastic J2 plasticity with linear hardening, by the radial return. It knows nothing of
! libvem.
!
!     PROPS   Young's modulus, Poisson's ratio, yield stress, hardening modulus
!     STATEV  the equivalent plastic strain
subroutine umat(stress, statev, ddsdde, sse, spd, scd, rpl, ddsddt, drplde, drpldt, stran, dstran, time, dtime, temp, &
                dtemp, predef, dpred, cmname, ndi, nshr, ntens, nstatv, props, nprops, coords, drot, pnewdt, celent, &
                dfgrd0, dfgrd1, noel, npt, layer, kspt, jstep, kinc)
    implicit none
    integer, parameter :: dp = kind(1d0)
    integer, intent(in) :: ndi, nshr, ntens, nstatv, nprops, noel, npt, layer, kspt, jstep(4), kinc
    character(80), intent(in) :: cmname
    real(dp), intent(inout) :: stress(ntens), statev(nstatv), ddsdde(ntens, ntens), sse, spd, scd, rpl, ddsddt(ntens), &
                               drplde(ntens), drpldt, pnewdt
    real(dp), intent(in) :: stran(ntens), dstran(ntens), time(2), dtime, temp, dtemp, predef(1), dpred(1), &
                            props(nprops), coords(3), drot(3, 3), celent, dfgrd0(3, 3), dfgrd1(3, 3)

    real(dp), dimension(ntens) :: normal, weight, deviator
    real(dp) :: kappa, mu, mean, mises, yield, flow, kept
    integer :: i

    kappa = props(1)/(3 - 6*props(2))
    mu = props(1)/(2 + 2*props(2))
    normal = [(merge(1, 0, i <= ndi), i=1, ntens)]
    weight = 2 - normal ! a shear component stands for two of the tensor

    mean = sum(stress(:ndi))/3
    deviator = stress - mean*normal + 2*mu*(dstran/weight - normal*sum(dstran(:ndi))/3)
    mean = mean + kappa*sum(dstran(:ndi))
    mises = sqrt(1.5_dp*sum(weight*deviator**2))
    yield = props(3) + props(4)*statev(1)
    flow = max(mises - yield, 0.0_dp)/(3*mu + props(4))
    kept = 1 - 3*mu*flow/max(mises, yield)

    do i = 1, ntens
        ddsdde(:, i) = (kappa - 2*mu*kept/3)*normal*normal(i)
        ddsdde(i, i) = ddsdde(i, i) + 2*mu*kept/weight(i)
        if (flow > 0) ddsdde(:, i) = ddsdde(:, i) &
                                     - 3*mu*(kept - props(4)/(3*mu + props(4)))*deviator*deviator(i)/mises**2
    end do
    stress = kept*deviator + mean*normal
    statev(1) = statev(1) + flow
    sse = mean**2/(2*kappa) + (kept*mises)**2/(6*mu)
    spd = spd + (yield + props(4)*flow/2)*flow
end subroutine
