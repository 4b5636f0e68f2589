import { SERVICE_NAMES } from '@meterbook/contracts';
import { readFileSync } from 'node:fs';
import { CHART, OVERLAYS, PRODUCTION } from './overlays';

const namesOf = (resources) => resources.map(({ metadata }) => metadata.name).sort();

describe.each(OVERLAYS)('$name', (overlay) => {
  it('runs the five services and the migration', () => {
    const commands = overlay.ownContainers.map(({ args }) => args.slice(0, 2).join(' '));
    const expected = ['migrate', ...SERVICE_NAMES.map((name) => `serve ${name}`)];
    expect(commands.sort()).toEqual(expected.sort());
  });

  it('runs nothing as root or without a memory limit', () => {
    for (const { spec } of overlay.pods) expect(spec.securityContext.runAsNonRoot).toBe(true);
    for (const { securityContext, resources } of overlay.containers) {
      expect(securityContext.capabilities).toEqual({ drop: ['ALL'] });
      expect(resources.limits.memory).toMatch(/^\d+[MG]i$/);
    }
  });

  it("probes each service on the container's own port", () => {
    for (const { spec } of overlay.all('Deployment')) {
      const { ports, startupProbe, livenessProbe, readinessProbe } =
        spec.template.spec.containers[0];
      const addresses = [startupProbe, livenessProbe, readinessProbe].map(({ httpGet }) => {
        return `${ports.find(({ name }) => name === httpGet.port).containerPort}${httpGet.path}`;
      });
      expect(addresses).toEqual(['8080/healthz', '8080/healthz', '8080/readyz']);
    }
  });

  it('listens on IPv6 as well as IPv4', () => {
    const served = overlay.ownContainers.filter(({ args }) => args[0] === 'serve');
    expect(served.map(({ args }) => args.slice(2))).toEqual(Array(5).fill(['--host', '::']));
  });

  it('leads every service to a port of its pods', () => {
    for (const { metadata, spec } of overlay.all('Service')) {
      for (const { name, port } of spec.ports) {
        expect(overlay.targetOf(metadata.name, name)).toBe(port);
      }
    }
  });

  it('has no selector that selects nothing', () => {
    const ofServices = overlay.all('ServiceMonitor').map(({ spec }) => spec.selector);
    const selectors = overlay
      .valuesOf('selector', 'podSelector', 'labelSelector')
      .filter((each) => !ofServices.includes(each));
    const idle = selectors.filter(({ matchLabels = {} }) => !overlay.podsWith(matchLabels).length);
    expect(idle).toEqual([]);
  });

  it('refers only to secrets and settings that it makes, or that the docs ask for', () => {
    const references = overlay.valuesOf('secretRef', 'configMapRef', 'configMap');
    const named = [...references.map(({ name }) => name), ...overlay.valuesOf('secretName')];
    const docs = readFileSync('docs/kubernetes.md', 'utf8');
    const asked = [PRODUCTION, CHART].includes(overlay)
      ? docs.match(/(?<=^\| `)[a-z-]+(?=`)/gm)
      : [];
    const known = [...namesOf(overlay.all('Secret', 'ConfigMap')), ...asked];
    expect(named.filter((name) => !known.includes(name))).toEqual([]);
  });
});

describe.each([PRODUCTION, CHART])('for production, $name', (overlay) => {
  it('holds no secret', () => {
    expect(overlay.all('Secret')).toEqual([]);
  });

  it('lets the outside reach the public port and no other', () => {
    const ports = overlay
      .valuesOf('backend')
      .map(({ service }) => overlay.targetOf(service.name, service.port.name));
    expect(ports).toEqual([8081]);
    expect(overlay.all('Service').filter(({ spec }) => spec.type)).toEqual([]);
  });

  it('names an ingress class, and lets load balancers reach the public port and no other', () => {
    expect(overlay.valuesOf('ingressClassName')).toEqual(['nginx']);
    const rules = overlay.valuesOf('ingress').flat();
    const open = rules.filter(({ from }) => from.some(({ ipBlock }) => ipBlock));
    expect(open.map(({ ports }) => ports)).toEqual([[{ port: 8081 }]]);
  });

  it('keeps two or more of everything, each with a disruption budget', () => {
    const scalers = overlay.all('HorizontalPodAutoscaler').map(({ spec }) => spec);
    const workloads = overlay.all('Deployment', 'StatefulSet');
    for (const { metadata, spec } of workloads) {
      const scaler = scalers.find(({ scaleTargetRef }) => scaleTargetRef.name === metadata.name);
      expect(spec.replicas ?? scaler.minReplicas).toBeGreaterThanOrEqual(2);
    }
    expect(namesOf(overlay.all('PodDisruptionBudget'))).toEqual(namesOf(workloads));
  });
});
