import fc from 'fast-check';
import { contrastOf, paletteOf } from './colours';

it('measures contrast as WCAG does', () => {
  expect(contrastOf('#000000', '#ffffff')).toBeCloseTo(21);
  expect(contrastOf('#ffffff', '#767676')).toBeCloseTo(4.54);
});

it('leaves a colour as it is where it can be read', () => {
  expect(paletteOf('#0f766e')).toMatchObject({
    '--brand': '#0f766e',
    '--brand-hue': '176',
    '--on-brand': '#ffffff',
    '--brand-on-light': '#0f766e',
  });
});

it('keeps buttons and links readable in any colour, in both themes', () => {
  const colours = fc.nat(0xffffff).map((value) => `#${value.toString(16).padStart(6, '0')}`);
  const isReadable = (colour: string) => {
    const palette = paletteOf(colour);
    return [
      contrastOf(palette['--on-brand'], palette['--brand']),
      contrastOf(palette['--on-brand'], palette['--brand-hover']),
      contrastOf(palette['--brand-on-light'], '#f7f7f5'),
      contrastOf(palette['--brand-on-dark'], '#17191b'),
    ].every((contrast) => contrast >= 4.5);
  };
  const examples = [['#000000'], ['#ffffff'], ['#ffff00'], ['#777777']];
  fc.assert(fc.property(fc.noBias(colours), isReadable), { seed: 1, numRuns: 500, examples });
});
