// The lines of the stock protocol, and those that the extension adds.
#include "arm.h"

#include "json.h"

#include <math.h>

#define MAX_LINE_BYTES 127

static const char *const MODE_NAMES[BOOT_MODES] = {"hosted", "standalone", "calibrator", "tester"};

static uint32_t position(span_t quoted, const char *const *names, uint32_t count) {
    for (uint32_t i = 0; i < count; i++) {
        if (json_is_string(quoted, names[i])) {
            return i;
        }
    }
    return NONE;
}

static void introduce(arm_t *arm) {
    const store_t *store = &arm->store;
    char buffer[480];
    text_t line = text_in(buffer, sizeof buffer);
    text_count(&line, "{\"status\":\"ack_connect\",\"device\":\"ESP32-EMG\",\"channels\":", INPUTS);
    text_add(&line, ",\"fw\":\"emg_stack\",\"ext\":1,\"joints\":[\"");
    uint32_t driven = 0;
    for (size_t joint = 0; joint < JOINTS; joint++) {
        driven |= (uint32_t)(arm->servos.hand->speed_rad_s[joint] > 0) << joint;
        text_add(&line, joint ? "\",\"" : "");
        text_add(&line, JOINT_NAMES[joint]);
    }
    text_add(&line, "\"],\"mode\":\"");
    text_add(&line, MODE_NAMES[store->settings.mode]);
    text_count(&line, "\",\"model\":", store->model ? store->model->crc : 0);
    text_count(&line, ",\"driven\":", driven);
    text_count(&line, ",\"refused\":", arm->refused_messages);
    text_count(&line, ",\"unsent\":", arm->unsent_messages);
    text_count(&line, ",\"lost\":", arm->lost_samples);
    text_add(&line, "}");
    arm_say(arm, &line);
}

static const char *take_pose(arm_t *arm, span_t name) {
    uint32_t gesture = hand_find(arm->servos.hand, name);
    if (arm->activity != FOLLOWING || gesture == NONE) {
        return gesture == NONE ? "there is no such gesture"
                               : "start_laptop_predict must come first";
    }
    servos_pose(&arm->servos, gesture, arm->now_ms + POSE_MS);
    if (gesture != arm->gesture) {
        arm->gesture = gesture;
        char buffer[NAME_BYTES + 20];
        text_t line = text_in(buffer, sizeof buffer);
        text_add(&line, "{\"executed\":\"");
        size_t start = line.length;
        text_add(&line, arm->servos.hand->names[gesture]);
        for (size_t i = start; i < line.length; i++) { // In capitals, as the stock arm has it.
            if (buffer[i] >= 'a' && buffer[i] <= 'z' && buffer[i - 1] != '\\') {
                buffer[i] = (char)(buffer[i] - 'a' + 'A');
            }
        }
        text_add(&line, "\"}");
        arm_say(arm, &line);
    }
    return NULL;
}

static const char *set_mode(arm_t *arm, span_t line) {
    settings_t settings = arm->store.settings;
    settings.mode = position(json_member(line, "mode"), MODE_NAMES, BOOT_MODES);
    if (settings.mode == NONE) {
        return "mode must be hosted, standalone, calibrator or tester";
    }
    if (settings.mode == BOOT_STANDALONE && !arm->store.model) {
        return arm->store.problem;
    }
    const char *problem = store_save(&arm->store, settings);
    if (!problem) {
        arm_report(arm, "mode", MODE_NAMES[settings.mode], NONE);
    }
    return problem ? problem : arm_enter(arm, (boot_mode_t)settings.mode);
}

static const char *set_servo(arm_t *arm, span_t line) {
    if (arm->activity != TRIMMING) {
        return "the mode must be calibrator";
    }
    uint32_t joint = position(json_member(line, "joint"), JOINT_NAMES, JOINTS);
    float angle_rad = json_number(json_member(line, "rad"));
    if (!servos_allow(&arm->servos, joint, angle_rad)) {
        return "joint is unknown, or rad is outside its limits";
    }
    span_t trim = json_member(line, "trim_deg");
    if (trim.data) {
        settings_t settings = arm->store.settings;
        settings.trims_deg[joint] = json_number(trim);
        const char *problem = fabsf(settings.trims_deg[joint]) <= MAX_TRIM_DEG
                                  ? store_save(&arm->store, settings)
                                  : "trim_deg must be from -20 to 20";
        if (problem) {
            return problem;
        }
    }
    servos_aim(&arm->servos, joint, angle_rad, arm->now_ms + POSE_MS);
    arm_report(arm, "servo", JOINT_NAMES[joint], NONE);
    return NULL;
}

static const char *start(arm_t *arm, span_t line, span_t command) {
    static const char *const NAMES[] = {"start", "start_laptop_predict", "start_predict",
                                        "calibrate", "calibrate_bicep"};
    static const activity_t ACTIVITIES[] = {STREAMING, FOLLOWING, PREDICTING, CALIBRATING,
                                            CALIBRATING};
    uint32_t which = position(command, NAMES, COUNT_OF(NAMES));
    if (which == NONE) {
        return "there is no such command";
    }
    if (arm->activity != CONNECTED) {
        return arm->activity == ACTIVITIES[which] ? NULL : "connect must come first";
    }
    arm->in_frames = span_is(json_member(line, "frames"), "true");
    return arm_begin(arm, ACTIVITIES[which]);
}

const char *arm_obey_line(arm_t *arm, span_t line) {
    if (line.length > MAX_LINE_BYTES) {
        return "a line is longer than 127 bytes";
    }
    if (!json_is_object(line)) {
        return "a line is not JSON";
    }
    span_t command = json_member(line, "cmd");
    span_t gesture = json_member(line, "gesture");
    if (gesture.data && !command.data) {
        return take_pose(arm, gesture);
    }
    if (json_is_string(command, "connect")) {
        introduce(arm);
        return arm_begin(arm, CONNECTED);
    }
    if (json_is_string(command, "stop")) {
        return arm_begin(arm, arm->activity == IDLE ? IDLE : CONNECTED);
    }
    if (json_is_string(command, "disconnect")) {
        return arm_begin(arm, IDLE);
    }
    if (json_is_string(command, "mode")) {
        return set_mode(arm, line);
    }
    return json_is_string(command, "servo") ? set_servo(arm, line) : start(arm, line, command);
}
