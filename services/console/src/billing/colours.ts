type Rgb = [number, number, number];

const BLACK: Rgb = [0, 0, 0];
const WHITE: Rgb = [255, 255, 255];
// Of the backgrounds that links stand on, the darkest in the light theme and the lightest in the dark.
const LIGHT_BACKGROUND = '#f3f0f0';
const DARK_BACKGROUND = '#25282b';
// What WCAG 2 asks of ordinary text at level AA.
const MIN_CONTRAST = 4.5;
const STEPS = 50;

function parse(colour: string): Rgb {
  return [1, 3, 5].map((at) => Number.parseInt(colour.slice(at, at + 2), 16)) as Rgb;
}

function format(rgb: number[]): string {
  return `#${rgb.map((part) => Math.round(part).toString(16).padStart(2, '0')).join('')}`;
}

function luminanceOf(colour: string): number {
  const [red, green, blue] = parse(colour)
    .map((part) => part / 255)
    .map((part) => (part <= 0.04045 ? part / 12.92 : ((part + 0.055) / 1.055) ** 2.4)) as Rgb;
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue;
}

export function contrastOf(first: string, second: string): number {
  const levels = [luminanceOf(first) + 0.05, luminanceOf(second) + 0.05];
  return Math.max(...levels) / Math.min(...levels);
}

function mix(colour: string, other: Rgb, share: number): string {
  return format(parse(colour).map((part, at) => part + ((other[at] ?? 0) - part) * share));
}

/** The colour, moved towards `extreme` just far enough to be read on the background. */
function readableOn(background: string, colour: string, extreme: Rgb): string {
  const shades = Array.from({ length: STEPS }, (_, step) => mix(colour, extreme, step / STEPS));
  return shades.find((shade) => contrastOf(shade, background) >= MIN_CONTRAST) ?? format(extreme);
}

/** The angle on the colour wheel, in degrees. */
function hueOf(colour: string): number {
  const [red, green, blue] = parse(colour);
  const angle = Math.atan2(Math.sqrt(3) * (green - blue), 2 * red - green - blue);
  return Math.round((angle * 180) / Math.PI);
}

/** The style variables for a product's colour, which is `#rrggbb`. Buttons keep it exactly. */
export function paletteOf(colour: string): Record<string, string> {
  const isDark = contrastOf(colour, format(WHITE)) >= contrastOf(colour, format(BLACK));
  return {
    '--brand': colour,
    '--brand-hover': mix(colour, isDark ? BLACK : WHITE, 0.12),
    '--brand-hue': String(hueOf(colour)),
    '--on-brand': format(isDark ? WHITE : BLACK),
    '--brand-on-light': readableOn(LIGHT_BACKGROUND, colour, BLACK),
    '--brand-on-dark': readableOn(DARK_BACKGROUND, colour, WHITE),
  };
}
