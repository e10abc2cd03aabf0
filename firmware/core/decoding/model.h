// A model as `emg firmware export` lays it out. It is used where it lies, in flash.
#pragma once

#include "bytes.h"
#include "generated.h"

// Why the bytes, which are aligned to 16, are no usable model; NULL if they are one. After this,
// no number in the model can lead outside it or the decoder.
const char *model_problem(span_t bytes);

const op_t *model_ops(const model_t *model);
const float *model_constants(const model_t *model);

// Per feature: its value in the test window, by how much it may differ, and the network's test
// input.
const float *model_test_features(const model_t *model, size_t row);
