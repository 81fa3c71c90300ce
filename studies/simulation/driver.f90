! Runs LOWTRAN 7 on the cards in ./TAPE5 and prints wavenumber, transmittance and radiance.
! LOWTRAN's own output files round the radiance to three digits, which is about 0.1 K.
program driver
  implicit none
  integer, parameter :: most = 200
  real :: transmittance(most, 63), wavenumber(most) = 0, radiance(most)
  real :: unused(most, 7), level(1) = 0, gases(12) = 0
  integer :: i

  ! With the first argument false, the cards take the place of every input but the array size.
  call lwtrn7(.false., most, 0., 0., 0., transmittance, wavenumber, &
              unused(:, 1), unused(:, 2), unused(:, 3), unused(:, 4), unused(:, 5:7), radiance, &
              0, 0, 0, 0, 0, 1, 0, level, level, level, gases, 0., 0., 0., 0.)
  do i = 1, count(wavenumber > 0)
    print *, wavenumber(i), transmittance(i, 1), radiance(i)
  end do
end program driver
