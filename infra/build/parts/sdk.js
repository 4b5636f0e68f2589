import { build as bundle } from 'esbuild';
import { copyFileSync, existsSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import typescript from 'typescript';
import { ROOT } from '../paths.js';

const SOURCES = join(ROOT, 'libs/sdk/src');
const ENTRIES = ['index', 'nestjs/index'].map((name) => join(SOURCES, name));
const PEERS = ['@nestjs/common', '@nestjs/core', 'rxjs'];
const IMPORT = /(\bfrom |import\()(['"])([^'"]*)\2/g;

const FORMATS = [
  { format: 'esm', code: '.js', types: '.d.ts' },
  { format: 'cjs', code: '.cjs', types: '.d.cts' },
];

export async function build(outdir) {
  const declarations = emitDeclarations();
  for (const format of FORMATS) {
    await writeCode(outdir, format);
    writeDeclarations(outdir, format, declarations);
  }
  // With its own manifest the folder is a package too, which `npm run pack:sdk` packs.
  copyFileSync(join(ROOT, 'libs/sdk/package.json'), join(outdir, 'package.json'));
  if (existsSync(join(ROOT, 'LICENSE')))
    copyFileSync(join(ROOT, 'LICENSE'), join(outdir, 'LICENSE'));
}

function writeCode(outdir, { format, code }) {
  // With a copy of the client in it, the Nest module would provide a class that users cannot import.
  const shareClient = {
    name: 'share-client',
    setup(bundler) {
      const client = { path: `../index${code}`, external: true };
      bundler.onResolve({ filter: /^\.\.\/index$/ }, () => client);
    },
  };
  return bundle({
    entryPoints: ENTRIES.map((entry) => `${entry}.ts`),
    outdir,
    outExtension: { '.js': code },
    bundle: true,
    // The SDK has no dependencies: what it imports from the workspace is bundled.
    tsconfig: join(ROOT, 'tsconfig.base.json'),
    external: PEERS,
    plugins: [shareClient],
    format,
    // For Node, esbuild names the exports of CommonJS in a way that `import` can see.
    platform: format === 'cjs' ? 'node' : 'neutral',
    target: 'node20.19',
    logLevel: 'warning',
  });
}

function emitDeclarations() {
  const { config } = typescript.readConfigFile(
    join(ROOT, 'tsconfig.base.json'),
    typescript.sys.readFile,
  );
  const { options } = typescript.convertCompilerOptionsFromJson(config.compilerOptions, ROOT);
  const roots = ENTRIES.map((entry) => `${entry}.ts`);
  const program = typescript.createProgram(roots, {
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
  return emitted;
}

function writeDeclarations(outdir, { code, types }, declarations) {
  // Only what the entries' declarations import, directly or not. The set grows as it is walked.
  const needed = new Set(ENTRIES);
  for (const file of needed) {
    const name = relative(SOURCES, file);
    const text = declarations.get(`${file}.d.ts`).replace(IMPORT, (whole, keyword, quote, path) => {
      if (name.startsWith('nestjs/') && PEERS.includes(path)) return whole;
      if (!path.startsWith('.')) throw new Error(`${file} names ${path}, which users do not have`);
      needed.add(join(dirname(file), path));
      // A project that resolves modules as Node does finds no import that lacks its extension.
      return `${keyword}${quote}${path}${code}${quote}`;
    });
    typescript.sys.writeFile(join(outdir, name + types), text);
  }
}
