import type { ReactNode } from 'react';
import { Credits, maxPlaces } from '../ui/credits';
import { percentOf, showShare, sum, type Total } from '../values/amounts';
import { Meter } from './meter';

const MAX_SHOWN = 6;

interface Props<Key> {
  /** The largest first. */
  totals: Total<Key>[];
  nameOf: (key: Key) => ReactNode;
}

/** The largest few of some totals, each with its share of them all. */
export function Ranking<Key>({ totals, nameOf }: Props<Key>): ReactNode {
  const whole = sum(totals.map(({ credits }) => credits));
  const rest = totals.slice(MAX_SHOWN).map(({ credits }) => credits);
  const lines = [
    ...totals.slice(0, MAX_SHOWN).map(({ key, credits }) => ({ name: nameOf(key), credits })),
    ...(rest.length > 0 ? [{ name: `${rest.length} more`, credits: sum(rest) }] : []),
  ];
  const places = maxPlaces(lines.map(({ credits }) => credits));
  return (
    <ol className="ranking">
      {lines.map(({ name, credits }, index) => (
        <li key={index}>
          <span className="truncated">{name}</span>
          <Credits amount={credits} places={places} />
          <span className="muted small">{showShare(credits, whole)}</span>
          <Meter percent={percentOf(credits, whole)} />
        </li>
      ))}
    </ol>
  );
}
