import { join } from 'node:path';
import { build as bundle } from 'vite';
import { ROOT } from '../paths.js';

/** The console, and in its folder the billing page. They are built apart, so they share no file. */
export async function build(outDir) {
  const root = join(ROOT, 'services/console');
  const configFile = join(root, 'vite.config.ts');
  const options = { root, configFile, logLevel: 'warn' };
  await bundle({ ...options, build: { outDir, emptyOutDir: true } });
  await bundle({
    ...options,
    mode: 'billing',
    build: { outDir: join(outDir, 'billing'), emptyOutDir: true },
  });
}
