# SYNTHETIC levels of ΛN–ΣN (I = 1/2), ΣN (I = 3/2) and the deuteron, which share their LECs by SU(3).
# They come from data/make_hyperons.py: at r0 = 0.6 fm, C = −380, 250, 80, −470 and −250 MeV·fm³ in the
# 27, 8s, 10, 10bar and 8a, plus noise. Without the deuteron, the 10bar and the 8a could be exchanged.

title: Synthetic ΛN–ΣN levels (not lattice data)

lattice:
  levels: ../data/hyperon_levels.csv
  units: MeV
  energy: cm
  box: 4.0
  masses: {N: 939, Lambda: 1116, Sigma: 1193, Xi: 1318}   # with Ξ, the fit predicts S = −2 to −4 too

r0: [0.55, 0.6, 0.65]

fit:
  orders: [lo]
  refits: 50
