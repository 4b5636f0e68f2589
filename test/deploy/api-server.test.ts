import { ApiServer } from './api-server';
import { OVERLAYS, PRODUCTION } from './overlays';

const server = new ApiServer();

// Without their schemas: the API server then checks only the metadata of these kinds.
const OPERATOR_KINDS = ['ServiceMonitor', 'PrometheusRule'].map((kind) => {
  const [group, plural] = ['monitoring.coreos.com', `${kind.toLowerCase()}s`];
  const openAPIV3Schema = { type: 'object', 'x-kubernetes-preserve-unknown-fields': true };
  const versions = [{ name: 'v1', served: true, storage: true, schema: { openAPIV3Schema } }];
  return {
    apiVersion: 'apiextensions.k8s.io/v1',
    kind: 'CustomResourceDefinition',
    metadata: { name: `${plural}.${group}` },
    spec: { group, scope: 'Namespaced', names: { kind, plural }, versions },
  };
});

beforeAll(async () => {
  await server.start();
  const [namespace] = PRODUCTION.all('Namespace');
  const forHelm = { ...namespace, metadata: { ...namespace.metadata, name: 'meterbook-helm' } };
  const list = { apiVersion: 'v1', kind: 'List', items: [forHelm, ...OPERATOR_KINDS] };
  server.kubectl(['create', '--filename=-'], JSON.stringify(list));
  server.kubectl(['wait', '--for=condition=Established', 'crd', '--all']);
});
afterAll(() => server.stop());

it.each(OVERLAYS)('takes $name with no warning, and again', ({ text, resources }) => {
  const apply = () => server.kubectl(['apply', '--filename=-'], text);
  expect(apply().match(/ created$/gm)).toHaveLength(resources.length);
  expect(apply().match(/ (unchanged|configured)$/gm)).toHaveLength(resources.length);
});

it.each([
  ['a misspelt field', '"readinessProbe"', '"readynessProbe"', 'readynessProbe'],
  ['a wrong type', '"containerPort":8080', '"containerPort":"8080"', 'of type int32'],
  ['a missing field', '"name":"meterbook",', '', 'Required value'],
  ['an unknown value', '"RuntimeDefault"', '"Runtime"', 'Unsupported value'],
  ['an unknown version', '"apps/v1"', '"apps/v9"', 'apps/v9'],
  ['a pod that may be root', '"runAsNonRoot":true', '"runAsNonRoot":false', 'PodSecurity'],
])('objects to %s', (_fault, right, wrong, complaint) => {
  server.kubectl(['apply', '--filename', 'deploy/overlays/production/namespace.yaml']);
  const [deployment] = PRODUCTION.all('Deployment');
  const copy = { ...deployment, metadata: { ...deployment.metadata, name: 'broken' } };
  const broken = JSON.stringify(copy).replace(right, wrong);
  const create = () => server.kubectl(['create', '--dry-run=server', '--filename=-'], broken);
  expect(create).toThrow(complaint);
});
