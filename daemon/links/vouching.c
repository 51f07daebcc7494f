#include "daemon/links/vouching.h"

#include "daemon/time_units.h"

enum {
    FIRST_CONTACT_ROUNDS = 3
};

static const struct mavlink_vouching_rules rules = {.max_age_ns = HEALTH_MAX_AGE_NS, .coasting_ns = HEALTH_COASTING_NS};

void vouching_take(struct vouching *vouching, const struct mavlink_frame *frame, struct time_span arrival)
{
    vouching->is_heard = true;
    mavlink_estimate_take(&vouching->estimate, frame, arrival.earliest_ns);
}

static int64_t unheard_repeat(const struct vouching *vouching)
{
    return vouching->has_given_up ? HEALTH_RARE_REPEAT_NS : HEALTH_REPEAT_NS;
}

/* After how long to ask again, if `message` is wanted now; or else 0. */
static int64_t report_repeat(const struct vouching *vouching, enum mavlink_report_kind kind,
                             enum mavlink_message message, int64_t now_ns)
{
    const struct mavlink_report *report = &vouching->estimate.reports[kind];
    if (!report->message)
        return unheard_repeat(vouching);
    return report->message == message && now_ns - report->time_ns > HEALTH_REFRESH_NS ? HEALTH_REPEAT_NS : 0;
}

size_t vouching_choose_requests(struct vouching *vouching, int64_t now_ns,
                                enum mavlink_message messages[VOUCHING_QUESTIONS])
{
    /* A vehicle that has never been heard may be switched off, and its silence says nothing. */
    if (!vouching->rounds && !vouching->is_heard)
        return 0;
    const struct mavlink_estimate *estimate = &vouching->estimate;
    enum mavlink_message estimator = estimate->reports[MAVLINK_REPORT_ESTIMATOR].message;
    if (!estimator && estimate->firmware == MAVLINK_FIRMWARE_ARDUPILOT)
        estimator = MAVLINK_EKF_STATUS;
    const struct {
        enum mavlink_message message;
        int64_t repeat_ns;
    } questions[VOUCHING_QUESTIONS] = {
        {MAVLINK_HEARTBEAT, estimate->firmware ? 0 : unheard_repeat(vouching)},
        {MAVLINK_SYS_STATUS, report_repeat(vouching, MAVLINK_REPORT_SENSORS, MAVLINK_SYS_STATUS, now_ns)},
        {MAVLINK_GPS_RAW, report_repeat(vouching, MAVLINK_REPORT_GPS, MAVLINK_GPS_RAW, now_ns)},
        {MAVLINK_EKF_STATUS, report_repeat(vouching, MAVLINK_REPORT_ESTIMATOR, MAVLINK_EKF_STATUS, now_ns)},
        {MAVLINK_ESTIMATOR_STATUS, estimator == MAVLINK_EKF_STATUS ? 0
                                                                   : report_repeat(vouching, MAVLINK_REPORT_ESTIMATOR,
                                                                                   MAVLINK_ESTIMATOR_STATUS, now_ns)},
        {MAVLINK_HOME_POSITION, vouching->wants_home && !estimate->has_home ? HEALTH_REFRESH_NS : 0},
    };
    size_t count = 0;
    for (int i = 0; i < VOUCHING_QUESTIONS; i++) {
        if (!questions[i].repeat_ns || now_ns < vouching->next_ask_ns[i])
            continue;
        vouching->next_ask_ns[i] = now_ns + questions[i].repeat_ns;
        messages[count++] = questions[i].message;
    }
    if (count > 0 && vouching->is_heard && vouching->rounds < FIRST_CONTACT_ROUNDS) {
        if (vouching->rounds++ == 0)
            vouching->first_ask_ns = now_ns;
        vouching->is_heard = false;
    }
    return count;
}

static int reports_count(const struct vouching *vouching)
{
    const struct mavlink_report *reports = vouching->estimate.reports;
    return (reports[MAVLINK_REPORT_GPS].message != 0) + (reports[MAVLINK_REPORT_ESTIMATOR].message != 0);
}

bool vouching_is_on_trust(const struct vouching *vouching)
{
    return vouching->has_given_up && reports_count(vouching) == 0 &&
           vouching->estimate.firmware != MAVLINK_FIRMWARE_ARDUPILOT;
}

enum mavlink_doubt vouching_judge(struct vouching *vouching, enum mavlink_message message, int64_t earliest_ns,
                                  int64_t now_ns)
{
    /* Going by when the position was taken leaves a slow link the time to answer. */
    vouching->has_given_up |=
        vouching->rounds == FIRST_CONTACT_ROUNDS && earliest_ns >= vouching->first_ask_ns + HEALTH_FIRST_CONTACT_NS;
    enum mavlink_doubt doubt = mavlink_estimate_judge(&vouching->estimate, message, now_ns, rules);
    if (doubt == MAVLINK_DOUBT_UNREPORTED && vouching_is_on_trust(vouching))
        return MAVLINK_DOUBT_NONE;
    return !doubt && !vouching->has_given_up && reports_count(vouching) < 2 ? MAVLINK_DOUBT_UNREPORTED : doubt;
}
