# Four time-domain features a channel and LDA: the cheapest recipe.
format_version: 1
name: classic
window_s: 0.15
hop_s: 0.025
features:
  per_channel: [rms, wl, zc, ssc]
classifier: {kind: lda, shrinkage: 0.001}
decision: {smoothing: 0.5, switch_confidence: 0.7}
