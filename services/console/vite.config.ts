import { defineConfig, type Plugin } from 'vite';

const FOR_OPERATORS =
  /\/services\/console\/src\/(?!billing\/|charts\/|styles\/|ui\/|values\/)|\/libs\/sdk\/src\/meterbook\.ts/;

/** Customers download the billing page, so the build fails if it takes in a part of the console. */
const withoutOperatorCode: Plugin = {
  name: 'without-operator-code',
  generateBundle(_options, bundle) {
    const leaked = Object.values(bundle)
      .flatMap((file) => (file.type === 'chunk' ? Object.entries(file.modules) : []))
      .filter(([id, { renderedLength }]) => renderedLength > 0 && FOR_OPERATORS.test(id));
    if (leaked.length > 0) this.error(`The billing page has ${leaked.map(([id]) => id).join()}`);
  },
};

// `--mode billing` builds the billing page.
export default defineConfig(({ mode }) => {
  const isBilling = mode === 'billing';
  return {
    // METERBOOK_PUBLIC_URL may have a path, so the billing page finds its assets relative to itself.
    base: isBilling ? './' : '/console/',
    plugins: isBilling ? [withoutOperatorCode] : [],
    resolve: { tsconfigPaths: true },
    build: {
      // The page's security policy allows no data: address.
      assetsInlineLimit: 0,
      // The first browsers with light-dark(), which the palette is written in. Customers may have older
      // ones, and for those the build rewrites it.
      cssTarget: isBilling
        ? ['chrome111', 'firefox115', 'safari16.4']
        : ['chrome123', 'firefox120', 'safari17.5'],
      license: { fileName: 'licenses.md' },
      rolldownOptions: {
        input: isBilling ? 'billing.html' : 'index.html',
        // Libraries mark their files "use client" for React on a server, which this page has none of.
        checks: { moduleLevelDirective: false },
      },
    },
    server: { proxy: { '/v1': 'http://127.0.0.1:8080' } },
  };
});
