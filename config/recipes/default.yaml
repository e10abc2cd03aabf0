# Logarithms of amplitudes, band powers and band covariances, read by an LDA and a small perceptron.
format_version: 1
name: default
window_s: 0.15
hop_s: 0.025
features: {logarithmic: true}
classifier:
  kind: blend
  shrinkage: 0.1
  lda_weight: 0.25
  hidden: [128]
  steps: 1500
  # What the perceptron sees added to each row: noise in standard deviations, gains in nepers.
  noise: 0.4
  channel_gain: 0.07
  common_gain: 0.1
decision: {smoothing_s: 0.036, switch_confidence: 0.8, start_gate: 0.45, end_gate: 0.05}
