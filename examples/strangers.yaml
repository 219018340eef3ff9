# Real EEG of people who were each recorded alone, so that no pair has any true synchrony.
# Zyma et al. (2019), Electroencephalograms during Mental Arithmetic Task Performance, through
# PhysioNet (ODC-By 1.0): subjects 00 to 23, cropped to 60 s and resampled to 125 Hz.
# Copy this file beside the folder `strangers`, and run it.
spec_version: 1
title: Strangers at rest and doing arithmetic

design:
  unit: dyad
  roles: [a, b]
  conditions:
    rest: baseline
    arithmetic: experimental

bands:
  theta: [4, 8]
  alpha: [8, 12]
  beta: [13, 30]

data:
  files: strangers/{group}/{role}_{condition}.edf
  kind: signal

hypotheses:
  - {id: theta, band: theta, condition: arithmetic, controls: [rest]}
  - {id: alpha, band: alpha, condition: rest, controls: [arithmetic]}
  - {id: beta, band: beta, condition: arithmetic, controls: [rest]}
