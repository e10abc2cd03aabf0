// Runs a model's classifier: its ONNX graph, as a list of operations on one array.
#pragma once

#include "model.h"

// The features are at the start of `arena`, which was zeroed before the model's first use.
void network_run(const model_t *model, float arena[ARENA_FLOATS]);
