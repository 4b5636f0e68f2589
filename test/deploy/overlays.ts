import { readdirSync, readFileSync } from 'node:fs';
import { parse, parseAllDocuments } from 'yaml';
import { runTool } from './tools';

const WORKLOADS = ['Deployment', 'StatefulSet', 'Job'];

/** What `kubectl kustomize` makes of one overlay, or `helm template` of the chart. */
class Overlay {
  readonly resources;

  constructor(
    readonly name: string,
    readonly text: string,
  ) {
    this.resources = parseAllDocuments(text).map((document) => document.toJS());
  }

  all(...kinds: string[]) {
    return this.resources.filter(({ kind }) => kinds.includes(kind));
  }

  get pods() {
    return this.all(...WORKLOADS).map(({ spec }) => spec.template);
  }

  get containers() {
    return this.pods.flatMap(({ spec }) => spec.containers);
  }

  get ownContainers() {
    return this.containers.filter(({ name }) => name === 'meterbook');
  }

  podsWith(wanted: Record<string, string>) {
    return this.pods.filter(({ metadata }) =>
      Object.entries(wanted).every(([name, value]) => metadata.labels[name] === value),
    );
  }

  /** The port of the one workload that a service's port leads to. */
  targetOf(service: string, port: string): number | undefined {
    const { spec } = this.all('Service').find(({ metadata }) => metadata.name === service);
    const { targetPort } = spec.ports.find(({ name }) => name === port);
    const [pod, ...others] = this.podsWith(spec.selector);
    expect(others).toEqual([]);
    return pod.spec.containers[0].ports.find(({ name }) => name === targetPort)?.containerPort;
  }

  /** Every value under one of these keys, at any depth. */
  valuesOf(...keys: string[]) {
    const values = [];
    JSON.stringify(this.resources, (key, value) => {
      if (keys.includes(key)) values.push(value);
      return value;
    });
    return values;
  }
}

export function renderChart(values: object, release = 'meterbook'): Overlay {
  const args = ['template', release, 'deploy/helm', '--namespace=meterbook-helm', '--values=-'];
  return new Overlay('Helm', runTool('helm', args, { input: JSON.stringify(values) }));
}

export const CHART = renderChart(parse(readFileSync('test/deploy/production-values.yaml', 'utf8')));
export const OVERLAYS = [
  ...readdirSync('deploy/overlays').map(
    (name) => new Overlay(name, runTool('kubectl', ['kustomize', `deploy/overlays/${name}`])),
  ),
  CHART,
];
export const PRODUCTION = OVERLAYS.find(({ name }) => name === 'production');
