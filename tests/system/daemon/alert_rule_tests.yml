# For `promtool test rules`.
rule_files: [../../../config/prometheus/alerts.yml]
tests:
  - name: a violation in a daemon that has long been up
    interval: 1m
    input_series:
      - {series: 'stmon_verdicts_total{verdict="violated"}', values: 0+0x9 1+0x20}
    alert_rule_test:
      - {eval_time: 9m, alertname: StmonTaskViolated, exp_alerts: []}
      - eval_time: 11m
        alertname: StmonTaskViolated
        exp_alerts: &violated
          - exp_labels: {severity: critical, verdict: violated}
            exp_annotations: {summary: "A vehicle can no longer meet its task."}
      - {eval_time: 25m, alertname: StmonTaskViolated, exp_alerts: []}
  - name: a violation before the first scrape
    interval: 1m
    input_series:
      - {series: 'stmon_verdicts_total{verdict="violated"}', values: 1+0x20}
    alert_rule_test:
      - {eval_time: 1m, alertname: StmonTaskViolated, exp_alerts: *violated}
  - name: an incident that lasts an hour
    interval: 1m
    input_series:
      - {series: stmon_violated_vehicles, values: 0+0x9 1+0x59 0+0x9}
    alert_rule_test:
      - {eval_time: 9m, alertname: StmonVehiclesInViolation, exp_alerts: []}
      - eval_time: 10m
        alertname: StmonVehiclesInViolation
        exp_alerts: &in_violation
          - exp_labels: {severity: critical}
            exp_annotations: {summary: "1 vehicles have lost a standing task and not recovered."}
      - {eval_time: 69m, alertname: StmonVehiclesInViolation, exp_alerts: *in_violation}
      - {eval_time: 70m, alertname: StmonVehiclesInViolation, exp_alerts: []}
