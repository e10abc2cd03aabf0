// The host's messages. Each is acknowledged, answered, or refused with a reason.
#include "stimulator.h"

#include "json.h"

#include <math.h>

#define MAX_MESSAGE_BYTES 512
#define STREAM_RATE_HZ (SENSOR_RATE_HZ / 4)

static const char *configure(stimulator_t *stimulator, span_t body) {
    static const char *const NAMES[STREAM_KINDS] = {"raw", "filtered", "rms"};
    span_t rate = json_member(body, "rate");
    if (rate.data && json_number(rate) != (int)STREAM_RATE_HZ) {
        return "rate must be 215";
    }
    for (int kind = 0; kind < STREAM_KINDS; kind++) {
        if (json_is_string(json_member(body, "type"), NAMES[kind])) {
            stimulator->stream_kind = (stream_kind_t)kind;
            stimulator->packet_samples = 0;
            return NULL;
        }
    }
    return "type must be raw, filtered or rms";
}

static const char *obey(stimulator_t *stimulator, uint32_t code, span_t body) {
    session_t *session = &stimulator->session;
    switch (code) {
    case CODE_START:
        return stimulator->streaming ? "stop the stream first" : session_start(session);
    case CODE_STOP:
        session_end(session, "the session was stopped");
        return NULL;
    case CODE_PAUSE:
        session_pause(session);
        return NULL;
    case CODE_RESUME:
        return session_resume(session);
    case CODE_STIMULUS:
        return session_fire(session);
    case CODE_PARAMETERS:
        return session_set(session, body);
    case CODE_KEEP_ALIVE:
        return session_keep_alive(session);
    case CODE_STREAM_ON:
        if (session->phase != OFF) {
            return "stop the session first";
        }
        stimulator->packet_samples *= stimulator->streaming;
        stimulator->streaming = true;
        return NULL;
    case CODE_STREAM_OFF:
        stimulator->streaming = false;
        return NULL;
    case CODE_CONFIGURE:
        return configure(stimulator, body);
    case CODE_MOTION:
        return "the MPU6050 does not answer";
    case CODE_TRIGGER:
    case CODE_DATA:
        return "only the device sends this code";
    default:
        return "there is no such code";
    }
}

// Whatever is not understood is refused as code 0.
static const char *hear(stimulator_t *stimulator, span_t message, uint32_t *code) {
    if (message.length > MAX_MESSAGE_BYTES) {
        return "a message is longer than 512 bytes";
    }
    float number = json_is_object(message) ? json_number(json_member(message, "cd")) : NAN;
    if (!(number >= 1 && number <= 255 && number == floorf(number))) {
        return "a message is not JSON with a code";
    }
    *code = (uint32_t)number;
    stimulator->asked_ms = stimulator->session.now_ms;
    span_t method = json_member(message, "mt");
    bool stimulates = *code == CODE_START || (*code >= CODE_RESUME && *code <= CODE_PARAMETERS);
    if (stimulates && !json_is_string(method, "x") && !json_is_string(method, "w")) {
        return "mt must be x or w"; // Such as an echo of our own acknowledgement.
    }
    if (*code == CODE_STATUS) {
        say_status(stimulator);
    } else if (*code == CODE_BATTERY) {
        say_batteries(stimulator);
    } else if (*code != CODE_MOTION || !say_motion(stimulator)) {
        const char *refusal = obey(stimulator, *code, json_member(message, "bd"));
        if (refusal) {
            return refusal;
        }
        say_answer(stimulator, *code, NULL);
    }
    return NULL;
}

void stimulator_receive(stimulator_t *stimulator, span_t bytes) {
    lines_t *lines = &stimulator->lines;
    for (size_t i = 0; i < bytes.length; i++) {
        if (lines_push(lines, bytes.data[i], '\0') && lines->length) {
            uint32_t code = 0;
            const char *refusal = hear(stimulator, (span_t){lines->data, lines->length}, &code);
            if (refusal) {
                stimulator->refused_messages++;
                say_answer(stimulator, code, refusal);
            }
        }
    }
}
