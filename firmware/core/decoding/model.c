#include "model.h"

#include <math.h>
#include <string.h>

#define CHECKED_FROM offsetof(model_t, total_bytes)

const op_t *model_ops(const model_t *model) {
    return (const op_t *)(model + 1);
}

const float *model_constants(const model_t *model) {
    return (const float *)(model_ops(model) + model->op_count);
}

const float *model_test_features(const model_t *model, size_t row) {
    return model_constants(model) + model->constant_count + row * model->feature_count;
}

static bool all_under(const uint32_t *values, size_t count, uint32_t limit) {
    while (count && values[count - 1] < limit) {
        count--;
    }
    return !count;
}

static bool are_edges(const uint32_t *edges, size_t count, uint32_t bins) {
    for (size_t i = 1; i < count; i++) {
        if (edges[i] < edges[i - 1]) {
            return false;
        }
    }
    return edges[count - 1] <= bins;
}

static uint32_t feature_count(const model_t *model) {
    uint32_t channels = model->channel_count;
    uint32_t pairs = channels * (channels + 1) / 2;
    uint32_t logarithmic = channels * (LOG_AMPLITUDES + LOG_BANDS) + pairs * COVARIANCE_BANDS;
    return channels * model->kind_count + (model->cross_channel ? channels * channels : 0) +
           (model->mpf ? pairs * MPF_BANDS : 0) + (model->logarithmic ? logarithmic : 0);
}

static bool front_end_fits(const model_t *m) {
    uint32_t bins = m->window / 2 + 1;
    return m->channel_count - 1 < INPUTS && all_under(m->channels, INPUTS, INPUTS) &&
           m->section_count <= MAX_SECTIONS && m->window >= 8 && m->window <= MAX_WINDOW &&
           m->hop - 1 < m->window && m->kind_count <= FEATURE_KINDS &&
           all_under(m->kinds, FEATURE_KINDS, FEATURE_KINDS) &&
           are_edges(m->band_edges, COUNT_OF(m->band_edges), bins) &&
           are_edges(m->mpf_edges, COUNT_OF(m->mpf_edges), bins) &&
           are_edges(m->log_edges, COUNT_OF(m->log_edges), bins) &&
           are_edges(m->covariance_edges, COUNT_OF(m->covariance_edges), bins) &&
           m->feature_count == feature_count(m) && m->feature_count - 1 < MAX_FEATURES;
}

static bool in_arena(uint32_t at, uint32_t count) {
    return at <= ARENA_FLOATS && count <= ARENA_FLOATS - at;
}

static bool readable(const model_t *model, uint32_t operand, uint32_t count) {
    if (operand < CONSTANT) {
        return in_arena(operand, count);
    }
    uint32_t at = operand - CONSTANT;
    return at <= model->constant_count && count <= model->constant_count - at;
}

static bool op_fits(const model_t *model, const op_t *op) {
    if (op->code >= OP_CODES || !op->count || !in_arena(op->out, op->count) ||
        op->inputs > ARENA_FLOATS || op->inputs % 4) {
        return false;
    }
    bool dense = op->code == OP_DENSE || op->code == OP_DENSE_INT8;
    uint32_t row = op->code == OP_DENSE ? op->inputs : op->inputs / 4;
    return (op->code != OP_DENSE_INT8 || op->inputs <= MAX_FEATURES) &&
           readable(model, op->a, dense ? op->inputs : op->count) &&
           readable(model, op->b, dense ? op->count * row : op->count) &&
           readable(model, op->c, op->count);
}

static bool network_fits(const model_t *m) {
    uint32_t work = 0;
    for (uint32_t i = 0; i < m->op_count; i++) {
        const op_t *op = &model_ops(m)[i];
        if (!op_fits(m, op)) {
            return false;
        }
        work += op->count * (op->inputs + 1);
    }
    return work <= MAX_WORK && m->class_count - 2 <= MAX_GESTURES - 2 &&
           in_arena(m->first_opinion, m->class_count) &&
           (m->second_opinion == NONE || in_arena(m->second_opinion, m->class_count));
}

static bool decision_fits(const model_t *m) {
    return (m->rest == NONE || m->rest < m->class_count) && m->vote - 1 < MAX_VOTES &&
           m->debounce - 1 < MAX_VOTES && m->level_count <= INPUTS &&
           all_under(m->level_columns, INPUTS, m->feature_count) &&
           all_under(m->gesture_of, MAX_GESTURES, m->hand.gesture_count);
}

// It goes into JSON as it is, so a backslash may only start the escape of a code point.
static bool is_name(const char *name) {
    const char *end = memchr(name, '\0', NAME_BYTES);
    for (; end && name < end; name++) {
        if (*name < ' ' || *name > '~' || *name == '"' ||
            (*name == '\\' && (name[1] != 'u' || strspn(name + 2, "0123456789abcdef") < 4))) {
            return false;
        }
    }
    return end != NULL;
}

static bool hand_fits(const hand_t *hand) {
    bool fits = hand->gesture_count - 1 < MAX_GESTURES &&
                (hand->bicep_joint == NONE || hand->bicep_joint < JOINTS);
    for (size_t j = 0; j < JOINTS; j++) {
        fits &= hand->min_rad[j] >= 0 && hand->min_rad[j] <= hand->max_rad[j] &&
                hand->max_rad[j] <= TRAVEL_RAD[j] && hand->speed_rad_s[j] >= 0 &&
                hand->speed_rad_s[j] <= TOP_SPEED_RAD_S[j];
    }
    for (size_t g = 0; fits && g < hand->gesture_count; g++) {
        fits &= is_name(hand->names[g]);
        for (size_t j = 0; j < JOINTS; j++) {
            fits &= hand->poses[g][j] >= hand->min_rad[j] && hand->poses[g][j] <= hand->max_rad[j];
        }
    }
    return fits;
}

const char *model_problem(span_t bytes) {
    const model_t *model = (const model_t *)bytes.data;
    if (bytes.length < sizeof *model || model->magic != MODEL_MAGIC) {
        return "it is no model";
    }
    if (model->version != MODEL_VERSION) {
        return "the model has another format; update the firmware";
    }
    if (model->total_bytes > bytes.length || model->total_bytes < sizeof *model) {
        return "the model is cut off";
    }
    if (model->crc != checksum(bytes.data + CHECKED_FROM, model->total_bytes - CHECKED_FROM)) {
        return "the model is damaged";
    }
    uint64_t floats = model->constant_count + 3 * (uint64_t)model->feature_count;
    if (model->op_count > MAX_OPS ||
        model->total_bytes != sizeof *model + model->op_count * sizeof(op_t) + 4 * floats ||
        !front_end_fits(model) || !network_fits(model) || !decision_fits(model)) {
        return "the model's parts do not fit together";
    }
    return hand_fits(&model->hand) ? NULL : "a gesture or a joint is outside the servos' limits";
}
