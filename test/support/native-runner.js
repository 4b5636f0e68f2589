// Jest's usual test runner, except that Node itself loads the test file.
//
// Jest's sandbox loads Nest, Fastify and the other packages anew for each file, which takes longer
// than most files' tests. Here a worker loads each package once. The workspace's own modules are
// still evaluated for each file, so their state is never shared.
import { expect } from 'expect';
import circus from 'jest-circus/runner';
import { readFileSync, statSync } from 'node:fs';
import { registerHooks, setSourceMapsSupport } from 'node:module';
import { pathToFileURL } from 'node:url';
// eslint-disable-next-line @nx/enforce-module-boundaries -- build scripts belong to no project
import '../../infra/build/run-typescript.js';

/** Mocks, fake timers and tracing change globals and packages, so such a file gets the sandbox. */
const NEEDS_SANDBOX = /from '@(jest\/globals|opentelemetry\/)/;
const GLOBALS = ['describe', 'it', 'test', 'beforeAll', 'beforeEach', 'afterAll', 'afterEach'];

const { prepareStackTrace } = Error;
const transpiled = new Map();
let copies = 0;

// Each file's copy of a module may add a listener of its own.
process.setMaxListeners(0);
setSourceMapsSupport(true);

// A module's URL ends in the `?copy=` of its importer, which makes it a new module to Node.
registerHooks({
  resolve(specifier, context, next) {
    const [parentURL, copy] = context.parentURL?.split('?copy=') ?? [];
    if (!copy) return next(specifier, context);
    const resolved = next(specifier, { ...context, parentURL });
    return resolved.url.endsWith('.ts')
      ? { ...resolved, url: `${resolved.url}?copy=${copy}` }
      : resolved;
  },
  load(url, context, next) {
    const [file, copy] = url.split('?copy=');
    if (!copy) return next(url, context);
    const key = `${file} ${statSync(new URL(file)).mtimeMs}`;
    if (!transpiled.has(key)) transpiled.set(key, next(file, context));
    return { ...transpiled.get(key) };
  },
});

export default async function run(globalConfig, config, environment, runtime, testPath, send) {
  if (!NEEDS_SANDBOX.test(readFileSync(testPath, 'utf8'))) {
    runtime.unstable_importModule = (path) => {
      for (const name of GLOBALS) globalThis[name] = environment.global[name];
      // The sandbox's own `expect` would not know this side's `String` or `Error`.
      globalThis.expect = expect;
      // Jest has put in its own, which has no source maps for what Node loads.
      Error.prepareStackTrace = prepareStackTrace;
      return import(`${pathToFileURL(path)}?copy=${++copies}`);
    };
  }
  return circus.default(globalConfig, config, environment, runtime, testPath, send);
}
