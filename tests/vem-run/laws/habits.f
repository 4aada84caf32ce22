C     A UMAT with the habits of published ones: fixed form, implicit
C     types, a first state, utility routines and a division by DTIME.
C     It is elastic, in any number of components, and has these PROPS:
C       1  Young's modulus, which STATEV(2) scales; Poisson's ratio is 0
C       2  the expansion
C       3  1 to call XIT at its second increment, 2 to STOP there, and 3
C          to report an error
C       4  NTENS, as it must be
C       5  how much stiffer it is along axis 1
C       6  the retardation time of a dashpot beside the spring
      SUBROUTINE UMAT(STRESS,STATEV,DDSDDE,SSE,SPD,SCD,RPL,DDSDDT,
     1 DRPLDE,DRPLDT,STRAN,DSTRAN,TIME,DTIME,TEMP,DTEMP,PREDEF,DPRED,
     2 CMNAME,NDI,NSHR,NTENS,NSTATV,PROPS,NPROPS,COORDS,DROT,PNEWDT,
     3 CELENT,DFGRD0,DFGRD1,NOEL,NPT,LAYER,KSPT,KSTEP,KINC)
      INCLUDE 'ABA_PARAM.INC'
      CHARACTER*80 CMNAME
      DIMENSION STRESS(NTENS),STATEV(NSTATV),DDSDDE(NTENS,NTENS),
     1 STRAN(NTENS),DSTRAN(NTENS),TIME(2),PROPS(NPROPS),DROT(3,3),
     2 ELAS(6),PS(3),AN(3,3),INTV(1),REALV(1)
      IF (NTENS.NE.NINT(PROPS(4))) CALL XIT
      IF (KINC.EQ.2.AND.PROPS(3).EQ.1) CALL XIT
      IF (KINC.EQ.2.AND.PROPS(3).EQ.2) STOP
      INTV(1)=KINC
      REALV(1)=CELENT
      IF (KINC.EQ.2.AND.PROPS(3).EQ.3) CALL STDB_ABQERR(-3,
     1 'increment %I, size %R, %S',INTV,REALV,CMNAME(1:8))
      IF (KINC.EQ.1) STATEV(1)=PROPS(1)*STATEV(2)
      CALL ROTSIG(STATEV(3),DROT,ELAS,2,NDI,NSHR)
      DO I=1,NTENS
        DO J=1,NTENS
          DDSDDE(I,J)=0
        END DO
        DDSDDE(I,I)=STATEV(1)
        IF (I.EQ.1) DDSDDE(I,I)=STATEV(1)*PROPS(5)
        IF (I.GT.NDI) DDSDDE(I,I)=STATEV(1)/2
        STATEV(2+I)=ELAS(I)+DSTRAN(I)
        IF (I.LE.NDI) STATEV(2+I)=STATEV(2+I)-PROPS(2)*DTEMP
        STRESS(I)=DDSDDE(I,I)*(STATEV(2+I)+PROPS(6)*DSTRAN(I)/DTIME)
        DDSDDE(I,I)=DDSDDE(I,I)*(1+PROPS(6)/DTIME)
      END DO
C     The principal stresses must give the invariants, and the stress.
      CALL SINV(STRESS,PMEAN,QMISES,NDI,NSHR)
      CALL SPRIND(STRESS,PS,AN,1,NDI,NSHR)
      S12=PS(1)*AN(1,1)*AN(1,2)+PS(2)*AN(2,1)*AN(2,2)
     1   +PS(3)*AN(3,1)*AN(3,2)
      CALL SPRINC(STRESS,PS,1,NDI,NSHR)
      Q=SQRT(((PS(1)-PS(2))**2+(PS(2)-PS(3))**2+(PS(3)-PS(1))**2)/2)
      IF (ABS(Q-QMISES)+ABS(PS(1)+PS(2)+PS(3)-3*PMEAN)
     1   +ABS(S12-STRESS(NDI+1)).GT.1D-10*(Q+ABS(PMEAN))) CALL XIT
      END

C     Twice as stiff beyond x = 50.
      SUBROUTINE SDVINI(STATEV,COORDS,NSTATV,NCRDS,NOEL,NPT,LAYER,KSPT)
      INCLUDE 'aba_param.inc'
      DIMENSION STATEV(NSTATV),COORDS(NCRDS)
      STATEV(2)=1
      IF (COORDS(1).GT.50) STATEV(2)=2
      END
