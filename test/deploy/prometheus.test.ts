import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { parse, stringify } from 'yaml';
import { runTool } from './tools';

const ALERTS = resolve('infra/prometheus/alerts.yml');
const alerts = parse(readFileSync(ALERTS, 'utf8')).groups[0].rules.map(({ alert }) => alert);

// A value for each minute of an hour, in promtool's notation.
const steady = (value: number) => `${value}+0x60`;
const rising = (step: number) => `0+${step}x60`;
const ready = (component, instance = 'a') =>
  `meterbook_ready{component="${component}",instance="${instance}"}`;
const batches = (bound, instance = 'a') =>
  `meterbook_ledger_batch_seconds_bucket{le="${bound}",instance="${instance}"}`;
const share = (instance) => `meterbook_ledger_share{instance="${instance}"}`;
const slices = (instance) => `meterbook_reporting_slices{instance="${instance}"}`;
const lag = (instance) =>
  `meterbook_projection_lag_events{component="reporting",instance="${instance}"}`;

/** An installation at work, which no alert may complain of. */
const HEALTHY = {
  ...Object.fromEntries(
    ['gateway', 'ledger', 'pricing', 'reporting', 'notifier'].map((name) => [
      ready(name),
      steady(1),
    ]),
  ),
  'meterbook_ledger_active{instance="a"}': steady(1),
  'meterbook_ledger_active{instance="b"}': steady(0),
  [share('a')]: steady(0.5),
  [share('b')]: steady(0.5),
  'meterbook_http_request_seconds_count{route="/v1/events"}': rising(1000),
  'meterbook_http_failures_total{status="503"}': rising(1),
  'meterbook_http_failures_total{status="500"}': steady(3),
  [batches(0.1)]: rising(100),
  [batches(5)]: rising(100),
  [batches('+Inf')]: rising(100),
  // So many quick batches would hide the other ledger's slow ones in a sum.
  ...Object.fromEntries([0.1, 5, '+Inf'].map((bound) => [batches(bound, 'b'), rising(10_000)])),
  meterbook_usage_backlog_age_seconds: steady(1),
  meterbook_usage_backlog_ratio: steady(0.01),
  meterbook_dead_letters: steady(0),
  meterbook_outbox_events: steady(0),
  [ready('reporting', 'b')]: steady(1),
  [slices('a')]: steady(12),
  [slices('b')]: steady(12),
  [lag('a')]: steady(200),
  [lag('b')]: steady(200),
  'meterbook_task_failures_total{task="write balances"}': steady(4),
  'meterbook_webhook_attempts_total{outcome="succeeded"}': rising(10),
  'meterbook_webhook_attempts_total{outcome="failed"}': rising(1),
  meterbook_webhooks_given_up_total: steady(0),
  meterbook_payments_mismatched_total: steady(0),
};

const FAULTS = [
  ['MeterbookServiceDown', ready('pricing'), steady(0)],
  ['MeterbookServiceDown', ready('notifier'), '1 1 stale'],
  ['MeterbookReplicaNotReady', ready('gateway', 'b'), steady(0)],
  ['MeterbookNoActiveLedger', 'meterbook_ledger_active{instance="a"}', '1 1 stale'],
  ['MeterbookSeveralActiveLedgers', 'meterbook_ledger_active{instance="b"}', steady(1)],
  ['MeterbookLedgerWithoutAccounts', share('b'), steady(0)],
  ['MeterbookAnswering503', 'meterbook_http_failures_total{status="503"}', rising(50)],
  ['MeterbookAnswering500', 'meterbook_http_failures_total{status="500"}', '0+0x55 1+0x4'],
  ['MeterbookSlowCommits', batches(0.1), rising(90)],
  ['MeterbookUsageBacklogOld', 'meterbook_usage_backlog_age_seconds', rising(60)],
  ['MeterbookUsageBacklogFilling', 'meterbook_usage_backlog_ratio', steady(0.6)],
  ['MeterbookDeadLetters', 'meterbook_dead_letters', steady(1)],
  ['MeterbookOutboxStuck', 'meterbook_outbox_events', steady(2)],
  ['MeterbookProjectionBehind', lag('b'), rising(500)],
  ['MeterbookSlicesUnassigned', slices('b'), steady(0)],
  ['MeterbookTaskFailing', 'meterbook_task_failures_total{task="write balances"}', rising(30)],
  ['MeterbookWebhooksFailing', 'meterbook_webhook_attempts_total{outcome="failed"}', rising(20)],
  ['MeterbookWebhooksGivenUp', 'meterbook_webhooks_given_up_total', '0+0x30 1+0x29'],
  ['MeterbookBillingFailing', 'meterbook_billing_job_failures_total{kind="topUp"}', rising(1)],
  ['MeterbookPaymentMismatched', 'meterbook_payments_mismatched_total', '0+0x30 1+0x29'],
];

const folder = mkdtempSync(join(tmpdir(), 'meterbook-rules-'));
afterAll(() => rmSync(folder, { recursive: true }));

function promtool(command: string, content: object): string {
  const file = join(folder, 'input.yml');
  writeFileSync(file, stringify(content));
  return runTool('promtool', [command, 'rules', file]);
}

/** promtool fails unless exactly these alerts are firing after an hour of these series. */
function testFiring(series: Record<string, string>, firing: string[]): string {
  const check = {
    expr: 'group by (alertname) (ALERTS{alertstate="firing"})',
    eval_time: '60m',
    exp_samples: firing.map((name) => ({ labels: `{alertname="${name}"}`, value: 1 })),
  };
  const input = Object.entries(series).map(([name, values]) => ({ series: name, values }));
  const tests = [{ interval: '1m', input_series: input, promql_expr_test: [check] }];
  return promtool('test', { rule_files: [ALERTS], tests });
}

describe('the alerts', () => {
  it("pass promtool, with Compose's settings for Prometheus", () => {
    const output = runTool('promtool', ['check', 'config', 'infra/prometheus/prometheus.yml']);
    expect(output).toContain(`SUCCESS: ${alerts.length} rules found`);
  });

  it('are silent while all is well', () => {
    expect(testFiring(HEALTHY, [])).toContain('SUCCESS');
  });

  it('are silent while new replicas stand by beside those of version 1', () => {
    const old = { [share('a')]: 'stale', [slices('a')]: 'stale' };
    const series = { ...HEALTHY, ...old, [share('b')]: steady(0), [slices('b')]: steady(0) };
    expect(testFiring(series, [])).toContain('SUCCESS');
  });

  it.each(FAULTS)('fire %s alone when %s is %s', (alert, series, values) => {
    expect(testFiring({ ...HEALTHY, [series]: values }, [alert])).toContain('SUCCESS');
  });

  it('each have a fault here and a remedy in the docs', () => {
    expect([...new Set(FAULTS.map(([alert]) => alert))]).toEqual(alerts);
    expect(readFileSync('docs/operations.md', 'utf8').match(/(?<=`)Meterbook\w+/g)).toEqual(alerts);
  });
});

it("passes the dashboard's queries through promtool", () => {
  const { panels } = JSON.parse(readFileSync('infra/grafana/dashboard.json', 'utf8'));
  const rules = panels
    .flatMap(({ targets }) => targets)
    .map(({ expr }, index) => ({
      record: `query${index}`,
      expr: expr.replaceAll('$__rate_interval', '1m'),
    }));
  const output = promtool('check', { groups: [{ name: 'dashboard', rules }] });
  expect(output).toContain(`SUCCESS: ${rules.length} rules found`);
});
