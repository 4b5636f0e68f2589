import type { ReactNode } from 'react';

/** SVG paths, stroked on a 16 by 16 grid. */
const PATHS = {
  overview: 'M2.5 2.5h4.2v6H2.5zM9.3 2.5h4.2v3H9.3zM9.3 8h4.2v5.5H9.3zM2.5 11h4.2v2.5H2.5z',
  accounts: 'M3 13.5v-11h7v11M10 6.5h3v7M1.8 13.5h12.4M5.5 5.5h2M5.5 8h2M5.5 10.5h2',
  reports: 'M2.5 2.5v11h11M6 10.5v-3M9 10.5v-6M12 10.5v-4',
  catalog: 'M2.5 2.5h5.2l6 6-5.2 5.2-6-6zM5.6 5.6h.01',
  purchases:
    'M3 3.5h10a1 1 0 0 1 1 1v7a1 1 0 0 1-1 1H3a1 1 0 0 1-1-1v-7a1 1 0 0 1 1-1zM2 6.8h12M4.5 10h2',
  inbox: 'M2 9l2-5.5h8L14 9v3.5H2zM2 9h3.5l1 1.5h3l1-1.5H14',
  send: 'M14 2 2 6.5l5 2.5 2.5 5zM7 9l3-3',
  key: 'M5.2 7.8a3 3 0 1 0 .01 0zM7.4 8.6 13.5 2.5M11.5 4.5l2 2',
  mend: 'M2.5 13.5l.7-3L11 2.7l2.3 2.3-7.8 7.8zM9.5 4.2l2.3 2.3',
  audit: 'M3.5 2h9v12h-9zM6 5.5h4M6 8h4M6 10.5h2.5',
  search: 'M7 2.5a4.5 4.5 0 1 0 .01 0zM10.3 10.3l3.2 3.2',
  plus: 'M8 3v10M3 8h10',
  download: 'M8 2.5v8M4.8 7.5 8 10.7l3.2-3.2M3 13.5h10',
  retry: 'M13.2 9a5.3 5.3 0 1 1-1.3-4.6L13.4 6M13.5 2.7V6h-3.3',
  chevron: 'M6 4l4 4-4 4',
  check: 'M8 2a6 6 0 1 0 .01 0zM5.5 8.2l1.8 1.8 3.2-3.6',
  alert: 'M8 2a6 6 0 1 0 .01 0zM8 5v3.5M8 11h.01',
  info: 'M8 2a6 6 0 1 0 .01 0zM8 7.5V11M8 5h.01',
  leave: 'M6.5 13.5h-4v-11h4M10.5 5l3 3-3 3M13.5 8H6',
  system: 'M2 3h12v8H2zM5.5 13.5h5M8 11v2.5',
  light:
    'M8 5.3a2.7 2.7 0 1 0 .01 0zM8 1.5v1M8 13.5v1M1.5 8h1M13.5 8h1M3.4 3.4l.7.7M11.9 11.9l.7.7M3.4 12.6l.7-.7M11.9 4.1l.7-.7',
  dark: 'M13.5 9.5A5.8 5.8 0 1 1 6.5 2.5a5 5 0 0 0 7 7z',
};

export type IconName = keyof typeof PATHS;

export function Icon({ name }: { name: IconName }): ReactNode {
  return (
    <svg className="icon" viewBox="0 0 16 16" aria-hidden>
      <path d={PATHS[name]} />
    </svg>
  );
}
