# The analysis of arXiv:2305.06313. Run `fveft check` after editing, then `snakemake --cores N`.
# Every key is described in docs/configuration.md, and those under `lattice` in docs/data.md.

title: Two nucleons at a pion mass of 800 MeV
# caveats: [Texts that the report shows below its answer.]

lattice:
  # Table I of the paper: levels from NPLQCD, arXiv:2108.10835. Paths start at this file's folder.
  levels: data/nplqcd_2021_levels.csv
  units: MeV                 # MeV, GeV or lattice
  energy: threshold_shift    # threshold_shift, lab, cm, free_shift or binding
  mass: 1636.02              # of the nucleon, in those units; 1636.0(8) would carry its error along
  box: 4.6496                # fm
  # The covariance of these levels is unpublished, so they count as uncorrelated. With your own:
  # covariance: data/covariance.csv
  # samples: data/samples.h5
  # resampling: bootstrap    # or jackknife
  # pion_mass: 806           # warns of levels beyond the t-channel cut; orders with +pi need it

# Widths of the regulator, in fm. The LECs depend on it; observables should not.
r0: [0.2, 0.3, 0.4]

# first-order is the paper's p⁴ term. For levels in moving frames choose covariant, which is exact.
relativistic: first-order

# For Gaussians. With `solver: plane-wave` no basis is needed.
basis:
  gaussians: 8               # in each set
  # The LECs at which sets are optimised. `auto` places `sets` points around a rough fit.
  grid: auto
  sets: 5
  # With a grid of your own, editing a level optimises nothing again:
  # grid:
  #   - {c0: -90}
  #   - {c0: -130, c2: -1.0}
  #   - {c0: -170, c2: 1.0, r0: 0.4}    # for this r0 alone
  seeds: 1                   # sets at each point

fit:
  orders: [lo, nlo]          # or n2lo; add +sd, +p, +d or +pi, or list LECs: [c0, c2, c3p2]
  refits: 500                # of your samples or of Gaussian draws, as a check of the errors
  # svd_cut: 0.001
  # fixed: {deuteron: {c2: -1.0}}
  # priors: {dineutron: {c2: 0(2)}}

execution:
  jobs_per_r0: 4             # the optimisations of one r0 are shared among this many jobs
  ranks: 1                   # MPI ranks in each heavy job; see docs/cluster.md
