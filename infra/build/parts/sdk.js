import { build as bundle } from 'esbuild';
import { copyFileSync, existsSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import typescript from 'typescript';
import { ROOT } from '../paths.js';

const SOURCES = join(ROOT, 'libs/sdk/src');
const ENTRY = join(SOURCES, 'index.ts');
const IMPORT = /(\bfrom |import\()(['"])([^'"]*)\2/g;

export async function build(outdir) {
  await bundle({
    entryPoints: [ENTRY],
    outdir,
    bundle: true,
    // The SDK has no dependencies: what it imports from the workspace is bundled.
    tsconfig: join(ROOT, 'tsconfig.base.json'),
    format: 'esm',
    platform: 'neutral',
    target: 'node20.19',
    logLevel: 'warning',
  });
  writeDeclarations(outdir);
  // With its own manifest the folder is a package too: `npm pack ./dist/sdk`.
  copyFileSync(join(ROOT, 'libs/sdk/package.json'), join(outdir, 'package.json'));
  if (existsSync(join(ROOT, 'LICENSE')))
    copyFileSync(join(ROOT, 'LICENSE'), join(outdir, 'LICENSE'));
}

function writeDeclarations(outDir) {
  const { config } = typescript.readConfigFile(
    join(ROOT, 'tsconfig.base.json'),
    typescript.sys.readFile,
  );
  const { options } = typescript.convertCompilerOptionsFromJson(config.compilerOptions, ROOT);
  const program = typescript.createProgram([ENTRY], {
    ...options,
    pathsBasePath: ROOT,
    typeRoots: [join(ROOT, 'node_modules/@types')],
    noEmit: false,
    noCheck: true,
    declaration: true,
    emitDeclarationOnly: true,
  });
  const emitted = new Map();
  const { diagnostics } = program.emit(undefined, (file, text) => emitted.set(file, text));
  if (diagnostics.length > 0) {
    throw new Error(
      typescript.formatDiagnostics(diagnostics, typescript.createCompilerHost(options)),
    );
  }

  // Only what the entry's declarations import, directly or not. The set grows as it is walked.
  const needed = new Set([join(SOURCES, 'index.d.ts')]);
  for (const file of needed) {
    const text = emitted.get(file).replace(IMPORT, (_, keyword, quote, path) => {
      if (!path.startsWith('.')) throw new Error(`${file} names ${path}, which users do not have`);
      needed.add(join(dirname(file), `${path}.d.ts`));
      // A project that resolves modules as Node does finds no import that lacks its extension.
      return `${keyword}${quote}${path}.js${quote}`;
    });
    typescript.sys.writeFile(join(outDir, relative(SOURCES, file)), text);
  }
}
