# Time-domain, autoregressive, spectral and cross-channel features, and LDA.
format_version: 1
name: extended
window_s: 0.15
hop_s: 0.025
features:
  per_channel: [rms, wl, zc, ssc, mav, var, iemg, wamp, ar1, ar2, ar3, ar4,
                mnf, mdf, pkf, mnp, bp0, bp1, bp2, bp3]
  cross_channel: true
# Some features are multiples of others, so the covariance needs shrinkage to have an inverse.
classifier: {kind: lda, shrinkage: 0.001}
decision: {smoothing: 0.5, switch_confidence: 0.7}
