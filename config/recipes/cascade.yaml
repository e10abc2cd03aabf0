# An activity gate, an LDA for each family of features, an LDA over those, and an int8 perceptron
# for the doubtful cases. Its three stages of smoothing make it steady, and slow.
format_version: 1
name: cascade
window_s: 0.15
hop_s: 0.025
features:
  per_channel: [rms, wl, zc, ssc, mav, var, iemg, wamp, ar1, ar2, ar3, ar4,
                mnf, mdf, pkf, mnp, bp0, bp1, bp2, bp3]
  cross_channel: true
classifier: {kind: cascade, shrinkage: 0.001, meta_shrinkage: 0.3, hidden: [32, 16], steps: 1500}
decision: {smoothing: 0.7, overrule_confidence: 0.5, switch_confidence: 0.4, vote: 5, debounce: 3}
