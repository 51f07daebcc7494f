#include "daemon/links/autopilot_health.h"

#include "daemon/base/timing_constants.h"

enum {
    FIRST_CONTACT_ROUNDS = 3
};

static const struct mavlink_estimate_rules rules = {.max_age_ns = HEALTH_MAX_AGE_NS, .coasting_ns = HEALTH_COASTING_NS};

void autopilot_health_take(struct autopilot_health *health, const struct mavlink_frame *frame, struct time_span arrival)
{
    health->is_heard = true;
    mavlink_estimate_take(&health->estimate, frame, arrival.earliest_ns);
}

static int64_t missing_report_interval(const struct autopilot_health *health)
{
    return health->has_given_up ? HEALTH_RARE_REPEAT_NS : HEALTH_REPEAT_NS;
}

/* Returns 0 if `message` need not be requested now, or else how long to wait before requesting it again. */
static int64_t report_request_interval(const struct autopilot_health *health, enum mavlink_report_kind kind,
                                       enum mavlink_message message, int64_t now_ns)
{
    const struct mavlink_report *report = &health->estimate.reports[kind];
    if (!report->message)
        return missing_report_interval(health);
    return report->message == message && now_ns - report->time_ns > HEALTH_REFRESH_NS ? HEALTH_REPEAT_NS : 0;
}

size_t autopilot_health_choose_requests(struct autopilot_health *health, int64_t now_ns,
                                        enum mavlink_message messages[HEALTH_REQUEST_KINDS])
{
    /* A vehicle that has never been heard may be switched off, and its silence says nothing. */
    if (!health->rounds && !health->is_heard)
        return 0;
    const struct mavlink_estimate *estimate = &health->estimate;
    enum mavlink_message estimator = estimate->reports[MAVLINK_REPORT_ESTIMATOR].message;
    /* ArduPilot reports on its estimator in EKF_STATUS_REPORT, so it is not asked for ESTIMATOR_STATUS. */
    if (!estimator && estimate->firmware == MAVLINK_FIRMWARE_ARDUPILOT)
        estimator = MAVLINK_EKF_STATUS;
    const struct {
        enum mavlink_message message;
        int64_t repeat_ns;
    } requests[HEALTH_REQUEST_KINDS] = {
        {MAVLINK_HEARTBEAT, estimate->firmware ? 0 : missing_report_interval(health)},
        {MAVLINK_SYS_STATUS, report_request_interval(health, MAVLINK_REPORT_SENSORS, MAVLINK_SYS_STATUS, now_ns)},
        {MAVLINK_GPS_RAW, report_request_interval(health, MAVLINK_REPORT_GPS, MAVLINK_GPS_RAW, now_ns)},
        {MAVLINK_EKF_STATUS, report_request_interval(health, MAVLINK_REPORT_ESTIMATOR, MAVLINK_EKF_STATUS, now_ns)},
        {MAVLINK_ESTIMATOR_STATUS,
         estimator == MAVLINK_EKF_STATUS
             ? 0
             : report_request_interval(health, MAVLINK_REPORT_ESTIMATOR, MAVLINK_ESTIMATOR_STATUS, now_ns)},
        {MAVLINK_HOME_POSITION, health->wants_home && !estimate->has_home ? HEALTH_REFRESH_NS : 0},
    };
    size_t count = 0;
    for (int i = 0; i < HEALTH_REQUEST_KINDS; i++) {
        if (!requests[i].repeat_ns || now_ns < health->next_ask_ns[i])
            continue;
        health->next_ask_ns[i] = now_ns + requests[i].repeat_ns;
        messages[count++] = requests[i].message;
    }
    if (count > 0 && health->is_heard && health->rounds < FIRST_CONTACT_ROUNDS) {
        if (health->rounds++ == 0)
            health->first_ask_ns = now_ns;
        health->is_heard = false;
    }
    return count;
}

/* Returns how many of the two reports that matter most, the GPS's and the estimator's, have ever come. */
static int reports_count(const struct autopilot_health *health)
{
    const struct mavlink_report *reports = health->estimate.reports;
    return (reports[MAVLINK_REPORT_GPS].message != 0) + (reports[MAVLINK_REPORT_ESTIMATOR].message != 0);
}

bool autopilot_health_is_on_trust(const struct autopilot_health *health)
{
    return health->has_given_up && reports_count(health) == 0 &&
           health->estimate.firmware != MAVLINK_FIRMWARE_ARDUPILOT;
}

enum mavlink_estimate_fault autopilot_health_check(struct autopilot_health *health, enum mavlink_message message,
                                                   int64_t earliest_ns, int64_t now_ns)
{
    /* The wait is measured to when the position was taken, not to now, which leaves a slow link time to answer. */
    health->has_given_up |=
        health->rounds == FIRST_CONTACT_ROUNDS && earliest_ns >= health->first_ask_ns + HEALTH_FIRST_CONTACT_NS;
    enum mavlink_estimate_fault doubt = mavlink_estimate_check(&health->estimate, message, now_ns, rules);
    if (doubt == MAVLINK_FAULT_UNREPORTED && autopilot_health_is_on_trust(health))
        return MAVLINK_FAULT_NONE;
    return !doubt && !health->has_given_up && reports_count(health) < 2 ? MAVLINK_FAULT_UNREPORTED : doubt;
}
