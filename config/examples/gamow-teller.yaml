# The Gamow–Teller element of the triton at a pion mass of 806 MeV, taken from its box to infinite
# volume, and the np transition that the same two-body current gives. The numbers are NPLQCD's.

title: The triton's Gamow–Teller element at a pion mass of 806 MeV

caveats:
  - Later calculations at this pion mass, with variational methods, find no such deep binding of two
    nucleons (NPLQCD, arXiv:2108.10835, whose levels the default campaign fits). This example shows
    the method, and its input should not be taken as settled.
  - The binding energies (Beane et al., arXiv:1206.5219) come through a transcription, and that of
    the triton was not checked against the paper's tables.
  - The boxes are taken as sites × spacing, 3.49, 4.65 and 6.97 fm; that paper calls them about 3.4,
    4.5 and 6.7 fm.
  - The triton's element (Savage et al., arXiv:1610.04545) is assumed to be from the box of 32 sites.

# Binding energies, with their statistical and systematic errors.
lattice:
  units: MeV
  energy: binding
  mass: 1634
  spacing: 0.1453
  levels:
    - {channel: deuteron, sites: 24, energy: 25.4(2.6)(4.7)}
    - {channel: deuteron, sites: 32, energy: 22.5(2.3)(2.6)}
    - {channel: deuteron, sites: 48, energy: 19.7(3.1)(4.1)}
    - {channel: dineutron, sites: 24, energy: 17.8(1.7)(2.8)}
    - {channel: dineutron, sites: 32, energy: 15.1(2.0)(2.0)}
    - {channel: dineutron, sites: 48, energy: 13.1(2.8)(4.3)}

observables:
  triton: {binding: 53.9(7.1)(8.0)}

r0: [0.2, 0.3, 0.4]
relativistic: none

basis:
  sets: 3

execution:
  jobs_per_r0: 1

fit:
  orders: [lo]

elements:
  predict: [triton, np-transition]
  boxes: [3.4872, 4.6496, 6.9744, inf]
  currents:
    axial_isovector:
      data:
        - {channel: triton, box: 4.6496, ratio: 0.979(3)(10)}
