# LO pionless EFT at the physical point. Three measured numbers fix C_S, C_T and D0, and helium-3
# and helium-4 are predicted. The singlet input is the neutron–proton scattering length, and Coulomb
# alone splits helium-3 from the triton.

title: Helium from the deuteron, the singlet scattering length and the triton

caveats:
  - This is leading order, in which the effective ranges are those of the regulator.
  - The protons are points, and the strong force is the same between all nucleons.

observables:                 # MeV and fm
  mass: 938.9187             # the mean of proton and neutron
  deuteron: {binding: 2.224575(9)}
  dineutron: {scattering_length: -23.740(20)}
  triton: {binding: 8.4818}

r0: [0.6, 0.8, 1.0]
relativistic: none           # the two-body observables are computed without K4

fit:
  orders: [lo]

nuclei:
  predict: [triton, helium3, helium4]
  boxes: [5, 6, 7.5, inf]    # fm
  coulomb: true              # in infinite volume; the boxes are without it
  # Binding energies that are shown beside the predictions. They enter no fit.
  experiment: {deuteron: 2.2246, triton: 8.4818, helium3: 7.7180, helium4: 28.296}
