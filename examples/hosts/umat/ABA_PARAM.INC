! What a UMAT includes: real numbers are double precision unless declared. For fixed and free form.
      implicit real*8 (a-h, o-z)
      parameter (nprecd = 2)
