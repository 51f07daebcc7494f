# Example rules for a scrape job named stmon. `stmonctl status` tells which vehicles are meant.
groups:
  - name: stmon
    rules:
      - alert: StmonDown
        expr: up{job="stmon"} == 0 or absent(up{job="stmon"})
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "stmond does not answer, so its silence means nothing."}
      - alert: StmonVehiclesInViolation
        # It holds until every vehicle that has lost a standing task has recovered, or has been stopped.
        expr: stmon_violated_vehicles > 0
        labels: {severity: critical}
        annotations: {summary: "{{ $value }} vehicles have lost a standing task and not recovered."}
      - alert: StmonTaskViolated
        # It holds for 5 min after any alarm: that of a bounded task, or of an incident that fell between two scrapes.
        # increase() misses what was counted before the first scrape.
        expr: >-
          increase(stmon_verdicts_total{verdict="violated"}[5m]) > 0
          or (stmon_verdicts_total{verdict="violated"} > 0 unless stmon_verdicts_total offset 5m)
        labels: {severity: critical}
        annotations: {summary: "A vehicle can no longer meet its task."}
      - alert: StmonVehiclesUncertain
        expr: stmon_uncertain_vehicles > 0
        for: 1m
        labels: {severity: warning}
        annotations: {summary: "{{ $value }} vehicles may be in trouble."}
      - alert: StmonLinksLost
        expr: stmon_links{link="lost"} > 0
        for: 1m
        labels: {severity: warning}
        annotations: {summary: "{{ $value }} vehicles do not answer."}
      - alert: StmonPollsLate
        expr: histogram_quantile(0.99, rate(stmon_poll_lateness_seconds_bucket[5m])) > 0.1
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "More than 1% of polls leave late."}
      - alert: StmonOverloaded
        expr: stmon_overloaded == 1
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "stmond cannot keep up, so verdicts may be stale."}
      - alert: StmonOffModel
        expr: increase(stmon_off_model_samples_total[15m]) > 0
        labels: {severity: warning}
        annotations: {summary: "A vehicle has moved as its model does not allow."}
      - alert: StmonUnauthenticatedLines
        expr: rate(stmon_drops_total{cause="unauthenticated"}[5m]) > 0
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "Someone speaks for a vehicle without its key."}
      - alert: StmonStoreFailing
        expr: stmon_store_failing == 1
        labels: {severity: critical}
        annotations: {summary: "The store is slow, failing or was lost; /healthz says which."}
      - alert: StmonReloadFailed
        expr: stmon_reload_failed == 1
        labels: {severity: warning}
        annotations: {summary: "The config on disk was refused, and a restart may fail on it."}
