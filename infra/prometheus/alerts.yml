# For one installation. docs/operations.md says what to do about each alert.
# Every gateway reports the same backlogs, so the rules take their maximum.
groups:
  - name: meterbook
    rules:
      - alert: MeterbookServiceDown
        expr: |
          max by (component) (meterbook_ready) == 0
          or absent(meterbook_ready{component="gateway"})
          or absent(meterbook_ready{component="ledger"})
          or absent(meterbook_ready{component="pricing"})
          or absent(meterbook_ready{component="reporting"})
          or absent(meterbook_ready{component="notifier"})
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: No replica of {{ $labels.component }} is ready

      - alert: MeterbookReplicaNotReady
        expr: meterbook_ready == 0 and on (component) max by (component) (meterbook_ready) == 1
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: A replica of {{ $labels.component }} is not ready

      - alert: MeterbookNoActiveLedger
        expr: (sum(meterbook_ledger_active) or vector(0)) == 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: No ledger leads, so no account can move and reports may fall behind

      - alert: MeterbookSeveralActiveLedgers
        expr: sum(meterbook_ledger_active) > 1
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: More than one ledger leads

      # Under a version 1 leader no ledger reports a share, and the others rightly stand by.
      - alert: MeterbookLedgerWithoutAccounts
        expr: meterbook_ledger_share == 0 and on () sum(meterbook_ledger_share) > 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: A ledger has no share of the accounts

      - alert: MeterbookAnswering503
        expr: |
          sum(rate(meterbook_http_failures_total{status="503"}[2m]))
          / sum(rate(meterbook_http_request_seconds_count{route!~"/healthz|/readyz|/metrics"}[2m]))
          > 0.01
        for: 3m
        labels: { severity: critical }
        annotations:
          summary: More than 1% of calls get 503

      - alert: MeterbookAnswering500
        expr: sum(increase(meterbook_http_failures_total{status="500"}[10m])) > 0
        labels: { severity: warning }
        annotations:
          summary: A call failed inside Meterbook

      - alert: MeterbookSlowCommits
        expr: |
          histogram_quantile(0.99, sum by (le, instance) (rate(meterbook_ledger_batch_seconds_bucket[5m]))) > 1
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: A ledger's slowest batches take more than a second

      - alert: MeterbookUsageBacklogOld
        expr: max(meterbook_usage_backlog_age_seconds) > 120
        for: 3m
        labels: { severity: warning }
        annotations:
          summary: Usage has waited minutes to be charged

      - alert: MeterbookUsageBacklogFilling
        expr: max(meterbook_usage_backlog_ratio) > 0.5
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: The usage stream is more than half full

      - alert: MeterbookDeadLetters
        expr: max(meterbook_dead_letters) > 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: Some usage was rejected and is not charged

      - alert: MeterbookOutboxStuck
        expr: max(meterbook_outbox_events) > 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: Proxied calls wait to be charged

      - alert: MeterbookProjectionBehind
        expr: max by (component) (meterbook_projection_lag_events) > 5000
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: The {{ $labels.component }} service is more than 5,000 events behind

      # A version 1 reporter projects all accounts, and reports no slices.
      - alert: MeterbookSlicesUnassigned
        expr: |
          sum(meterbook_reporting_slices) < 24
          and count(meterbook_reporting_slices) == count(meterbook_ready{component="reporting"})
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: No reporter projects some of the accounts

      - alert: MeterbookTaskFailing
        expr: sum by (task) (rate(meterbook_task_failures_total[2m])) > 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: Meterbook cannot {{ $labels.task }}

      - alert: MeterbookWebhooksFailing
        expr: |
          sum(rate(meterbook_webhook_attempts_total{outcome="failed"}[15m]))
          / sum(rate(meterbook_webhook_attempts_total[15m]))
          > 0.5
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: Most attempts to deliver a webhook fail

      - alert: MeterbookWebhooksGivenUp
        expr: sum(increase(meterbook_webhooks_given_up_total[1h])) > 0
        labels: { severity: warning }
        annotations:
          summary: Webhook deliveries were given up

      - alert: MeterbookBillingFailing
        expr: sum by (kind) (increase(meterbook_billing_job_failures_total[15m])) > 0
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: Billing jobs of the kind {{ $labels.kind }} keep failing

      - alert: MeterbookPaymentMismatched
        expr: sum(increase(meterbook_payments_mismatched_total[1h])) > 0
        labels: { severity: warning }
        annotations:
          summary: A customer paid something other than the price, and got no credits
