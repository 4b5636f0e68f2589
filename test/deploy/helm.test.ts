import { SETTING_NAMES, Settings } from '@meterbook/runtime';
import { readFileSync } from 'node:fs';
import { parse } from 'yaml';
import { CHART, PRODUCTION, renderChart } from './overlays';
import { runTool } from './tools';

const read = (file: string) => parse(readFileSync(file, 'utf8'));
const byName = (left, right) => left.name.localeCompare(right.name);

it('passes helm lint', () => {
  const values = '--values=test/deploy/production-values.yaml';
  expect(runTool('helm', ['lint', '--strict', values, 'deploy/helm'])).toContain(
    '0 chart(s) failed',
  );
});

describe('the chart and the production overlay', () => {
  /** The specs by kind and name, less what only tells one Helm release from another. */
  function specsOf(resources) {
    const specs = resources.map(({ kind, metadata, spec }) => [`${kind} ${metadata.name}`, spec]);
    const text = JSON.stringify(specs, (key, value) => {
      if (key === 'app.kubernetes.io/instance') return undefined;
      if (key === 'env' || key === 'ports')
        return value.toSorted((a, b) =>
          JSON.stringify(Object.entries(a).sort()).localeCompare(
            JSON.stringify(Object.entries(b).sort()),
          ),
        );
      if (key === 'matchLabels' || key === 'selector') return withoutName(value);
      if (key === 'podSelector' && value.matchExpressions) return value.matchExpressions;
      return typeof value === 'string'
        ? value.replace(/\bmeterbook-(?!public|servers)/, '')
        : value;
    });
    return Object.fromEntries(JSON.parse(text));
  }

  function withoutName(labels) {
    const { 'app.kubernetes.io/name': _, ...others } = labels;
    return 'app.kubernetes.io/component' in labels ? others : labels;
  }

  it('differ only as listed here', () => {
    const overlay = structuredClone(PRODUCTION.resources).filter(
      // The chart uses your namespace and your NATS.
      ({ kind, metadata }) =>
        !['Namespace', 'ConfigMap'].includes(kind) && metadata.name !== 'nats',
    );
    for (const { kind, metadata, spec } of overlay) {
      // The namespace may be shared.
      if (metadata.name === 'deny-by-default')
        spec.podSelector.matchLabels = { 'app.kubernetes.io/name': 'meterbook' };
      // Helm deletes its hook, which runs before a ConfigMap would exist.
      if (kind === 'Job') delete spec.ttlSecondsAfterFinished;
      for (const container of spec.template?.spec.containers ?? []) {
        const { name } = container.envFrom.shift().configMapRef;
        const { data } = PRODUCTION.all('ConfigMap').find((each) => each.metadata.name === name);
        container.env = Object.entries(data).map(([name, value]) => ({ name, value }));
      }
    }
    const chart = CHART.resources.filter(
      ({ apiVersion, metadata }) =>
        !apiVersion.startsWith('monitoring.') && !metadata.labels['meterbook/metrics'],
    );
    expect(specsOf(chart)).toEqual(specsOf(overlay));
  });
});

describe('the chart', () => {
  it('migrates before it installs or upgrades anything', () => {
    const hooks = CHART.resources.filter(({ metadata }) => metadata.annotations?.['helm.sh/hook']);
    expect(hooks.map(({ kind, metadata }) => [kind, metadata.annotations['helm.sh/hook']])).toEqual(
      [['Job', 'pre-install,pre-upgrade']],
    );
  });

  it.each(['1.1.0', '0123', 20261225])('takes the image tag %p', (tag) => {
    const [{ spec }] = renderChart({ image: { repository: 'mine', tag } }).all('Deployment');
    expect(spec.template.spec.containers[0].image).toBe(`mine:${tag}`);
  });

  it('needs no operator and no ingress controller by default', () => {
    const kinds = new Set(renderChart({}).resources.map(({ kind }) => kind));
    expect([...kinds].sort().join(' ')).toBe(
      'Deployment HorizontalPodAutoscaler Job NetworkPolicy PodDisruptionBudget Service',
    );
  });

  it('has every replica scraped once, and the alerts of infra/prometheus', () => {
    const [{ spec }] = CHART.all('ServiceMonitor');
    const scraped = CHART.all('Service').filter(({ metadata }) =>
      Object.entries(spec.selector.matchLabels).every(
        ([name, value]) => metadata.labels[name] === value,
      ),
    );
    expect(scraped.flatMap((service) => CHART.podsWith(service.spec.selector))).toEqual(
      CHART.all('Deployment').map((deployment) => deployment.spec.template),
    );
    expect(
      scraped.map(({ metadata }) => CHART.targetOf(metadata.name, spec.endpoints[0].port)),
    ).toEqual(Array(5).fill(8080));
    expect(CHART.all('PrometheusRule')[0].spec).toEqual(read('infra/prometheus/alerts.yml'));
  });

  it('shares no name and no pod with another release', () => {
    const other = renderChart({}, 'staging');
    const names = CHART.resources.map(({ metadata }) => metadata.name);
    expect(other.resources.filter(({ metadata }) => names.includes(metadata.name))).toEqual([]);
    const selectors = other.valuesOf('selector', 'podSelector', 'labelSelector');
    expect(selectors.flatMap((each) => CHART.podsWith(each.matchLabels ?? each))).toEqual([]);
  });

  it.each([
    [{ ingres: {} }, 'ingres'],
    [{ ingress: { enabled: true } }, '/ingress/host'],
    [{ services: { ledger: { replicas: 'two' } } }, '/services/ledger/replicas'],
    [{ settings: { METERBOOK_ADMIN_KEY: 'in-plain-text' } }, 'METERBOOK_ADMIN_KEY'],
    [{ networkPolicy: { loadBalancerCidrs: ['192.0.2.1'] } }, 'loadBalancerCidrs'],
    // A rule with no ports would allow them all.
    [{ networkPolicy: { egressPorts: [] } }, 'egressPorts'],
  ])('refuses %j', (values, complaint) => {
    expect(() => renderChart(values)).toThrow(complaint);
  });
});

describe("the chart's settings", () => {
  const NOT_FOR_SERVE = ['METERBOOK_API_KEY', 'METERBOOK_NATS_BIN', 'METERBOOK_URL'];
  const secretNames = Object.keys(
    read('deploy/helm/values.schema.json').properties.secretSettings.properties,
  );
  const chart = renderChart({
    existingSecrets: {
      servers: '',
      gateway: '',
      natsCa: { name: 'ca' },
      natsCreds: { name: 'user' },
    },
    secretSettings: Object.fromEntries(
      secretNames.map((name) => [name, { name: 'mine', key: name }]),
    ),
    settings: {
      METERBOOK_NATS_REPLICAS: 3,
      METERBOOK_PUBLIC_URL: 'https://api.example.com',
      METERBOOK_CORS_ORIGINS: 'https://a.example.com,https://b.example.com',
      METERBOOK_UPSTREAM_URL: 'http://product:3000',
      METERBOOK_UPSTREAM_TIMEOUT: 86_000,
      METERBOOK_STRIPE_API_URL: 'http://stripe:12111',
      METERBOOK_WEBHOOK_ALLOW_PRIVATE: true,
    },
  });
  const envOf = (service) =>
    chart.ownContainers.find(({ args }) => args.includes(service)).env.toSorted(byName);

  it('are all that a service reads, in a form that it accepts', () => {
    const env = envOf('gateway');
    expect([...env.map(({ name }) => name), ...NOT_FOR_SERVE].sort()).toEqual(
      SETTING_NAMES.toSorted(),
    );
    expect(
      Settings.from(Object.fromEntries(env.map(({ name, value }) => [name, value]))).values,
    ).toMatchObject({
      NATS_CREDS: '/etc/nats-creds/nats.creds',
      UPSTREAM_TIMEOUT: 86_000,
      WEBHOOK_ALLOW_PRIVATE: true,
    });
  });

  it("give the other pods the servers' secrets only", () => {
    const secrets = envOf('ledger').filter(({ valueFrom }) => valueFrom);
    expect(secrets.map(({ name }) => name)).toEqual([
      'METERBOOK_DATABASE_URL',
      'METERBOOK_KURRENTDB_URL',
      'METERBOOK_NATS_URL',
      'METERBOOK_REPORTING_DATABASE_URL',
    ]);
  });
});
