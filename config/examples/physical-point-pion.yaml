# The example physical-point with one-pion exchange, whose strength g_A and F fix. The same three
# numbers fix C_S, C_T and D0. Nuclei now feel the tensor force, and the deuteron has its d wave.

title: Helium-4 with the pion, from the deuteron, the singlet scattering length and the triton

caveats:
  - This is leading order, with contacts in the s waves alone.
  - The protons are points, and the strong force is the same between all nucleons.

observables:                 # MeV and fm
  mass: 938.9187             # the mean of proton and neutron
  deuteron: {binding: 2.224575(9)}
  dineutron: {scattering_length: -23.740(20)}
  triton: {binding: 8.4818}

pion: {mass: 138.04, g_a: 1.29, f_pi: 92.4}

r0: [0.6, 0.8, 1.0]
relativistic: none           # the two-body observables are computed without K4

fit:
  orders: [lo+pi]

nuclei:
  order: lo+pi
  predict: [helium4]
  coulomb: true
  # Binding energies that are shown beside the predictions. They enter no fit.
  experiment: {deuteron: 2.2246, triton: 8.4818, helium3: 7.7180, helium4: 28.296}
