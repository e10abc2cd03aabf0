#include "network.h"

#include "dsp.h"

#include <math.h>

static void softmax(const float *scores, uint32_t count, float *out) {
    float top = scores[0];
    float sum = 0;
    for (uint32_t i = 1; i < count; i++) {
        top = scores[i] > top ? scores[i] : top;
    }
    for (uint32_t i = 0; i < count; i++) {
        out[i] = expf(scores[i] - top);
        sum += out[i];
    }
    for (uint32_t i = 0; i < count; i++) {
        out[i] /= sum;
    }
}

static void dense_int8(const op_t *op, const float *in, const int8_t *weights, const float *bias,
                       float *out) {
    int8_t steps[MAX_FEATURES] = {0};
    for (uint32_t i = 0; i < op->inputs; i++) {
        steps[i] = (int8_t)(fabsf(in[i]) <= INT8_MAX ? in[i] : 0);
    }
    for (uint32_t row = 0; row < op->count; row++) {
        int32_t sum = 0;
        for (const int8_t *s = steps; s < steps + op->inputs; s += 4, weights += 4) {
            sum += s[0] * weights[0] + s[1] * weights[1] + s[2] * weights[2] + s[3] * weights[3];
        }
        out[row] = (float)sum + bias[row];
    }
}

static float elementwise(uint32_t code, float a, float b, float c) {
    switch (code) {
    case OP_ADD:
        return a + b;
    case OP_SUB:
        return a - b;
    case OP_MUL:
        return a * b;
    case OP_DIV:
        return a / b;
    case OP_RELU:
        return a < 0 ? 0 : a;
    case OP_ROUND:
        return rintf(a);
    case OP_CLIP:
        return a < b ? b : (a > c ? c : a);
    case OP_LESS:
        return a < b ? 1 : 0;
    case OP_WHERE:
        return a > 0 ? b : c;
    default:
        return a;
    }
}

static const float *operand(const model_t *model, const float *arena, uint32_t at) {
    return at < CONSTANT ? arena + at : model_constants(model) + (at - CONSTANT);
}

void network_run(const model_t *model, float arena[ARENA_FLOATS]) {
    for (uint32_t step = 0; step < model->op_count; step++) {
        const op_t *op = &model_ops(model)[step];
        const float *a = operand(model, arena, op->a);
        const float *b = operand(model, arena, op->b);
        const float *c = operand(model, arena, op->c);
        float *out = arena + op->out;
        if (op->code == OP_SOFTMAX) {
            softmax(a, op->count, out);
        } else if (op->code == OP_DENSE_INT8) {
            dense_int8(op, a, (const int8_t *)b, c, out);
        } else if (op->code == OP_DENSE) {
            for (uint32_t row = 0; row < op->count; row++, b += op->inputs) {
                out[row] = dsp_dot(a, b, op->inputs) + c[row];
            }
        } else {
            for (uint32_t i = 0; i < op->count; i++) {
                out[i] = elementwise(op->code, a[i], b[i], c[i]);
            }
        }
    }
}
