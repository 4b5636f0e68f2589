import { build as bundle } from 'esbuild';
import { chmodSync, copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { DIST, ROOT } from '../paths.js';
import { transpile } from '../transpile.js';

// esbuild does not write decorator metadata, and without it injection fails at run time.
const throughSwc = {
  name: 'swc',
  setup(bundler) {
    bundler.onLoad({ filter: /\.ts$/ }, ({ path }) => ({ contents: transpile(path) }));
  },
};

export async function build(outdir) {
  await bundle({
    absWorkingDir: ROOT,
    entryPoints: {
      main: 'services/cli/src/main.ts',
      'catalog-worker': 'services/gateway/src/service-api/catalog/catalog-worker.ts',
    },
    tsconfig: 'tsconfig.base.json',
    outdir,
    bundle: true,
    packages: 'external',
    // A command loads only the code that it runs.
    splitting: true,
    format: 'esm',
    platform: 'node',
    target: 'node20.19',
    sourcemap: true,
    plugins: [throughSwc],
    logLevel: 'warning',
  });
  chmodSync(join(outdir, 'main.js'), 0o755);
  copyFileSync(join(ROOT, 'libs/catalog/default-catalog.yaml'), join(DIST, 'default-catalog.yaml'));
}
