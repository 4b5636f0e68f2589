/** A number of calls of one operation, spread over a range of past days. */
type Workload = [
  operation: string,
  member: string,
  times: number,
  fromDaysAgo: number,
  toDaysAgo: number,
];

export interface DemoAccount {
  id: string;
  name: string;
  plan: string;
  openedDaysAgo: number;
  /** When this period began. */
  renewedDaysAgo: number;
  /** Hours ahead of UTC, for its working day. */
  utcOffset: number;
  terms?: { multiplier: string; memberLimit: string };
  workloads: Workload[];
}

export const HISTORY_DAYS = 30;

/**
 * No workload crosses its account's renewal, so the balances are the same whatever the weekday and
 * hour at which the demo is made.
 */
export const ACCOUNTS: DemoAccount[] = [
  // In good health: it rolls credits over, buys a pack and has a hold open.
  {
    id: 'harbor-labs',
    name: 'Harbor Labs',
    plan: 'pro',
    openedDaysAgo: HISTORY_DAYS,
    renewedDaysAgo: 12,
    utcOffset: 1,
    workloads: [
      ['image.generate', 'design', 26, 30, 12],
      ['avatar.generate', 'marketing', 34, 30, 12],
      ['chat.complete', 'support-bot', 180, 30, 12],
      ['image.generate', 'design', 27, 12, 0],
      ['design.export', 'design', 14, 12, 0],
      ['image.generate', 'marketing', 8, 12, 0],
      ['avatar.generate', 'marketing', 30, 12, 0],
      ['chat.complete', 'support-bot', 150, 12, 0],
    ],
  },
  // A batch of videos takes it past the last of its credits, and into debt.
  {
    id: 'juniper-studio',
    name: 'Juniper Studio',
    plan: 'starter',
    openedDaysAgo: HISTORY_DAYS,
    renewedDaysAgo: 19,
    utcOffset: -5,
    workloads: [
      ['image.generate', 'editing', 11, 30, 19],
      ['video.export', 'editing', 6, 30, 19],
      ['image.generate', 'editing', 10, 19, 8],
      ['video.export', 'editing', 4, 19, 8],
      ['background.remove', 'storyboard', 3, 19, 8],
      ['video.generate', 'render-worker', 16, 8, 2],
    ],
  },
  // It is running low.
  {
    id: 'copperline',
    name: 'Copperline Media',
    plan: 'pro',
    openedDaysAgo: HISTORY_DAYS,
    renewedDaysAgo: 21,
    utcOffset: 0,
    workloads: [
      ['article.generate', 'newsroom', 8, 30, 21],
      ['keywords.research', 'search-desk', 9, 30, 21],
      ['article.generate', 'newsroom', 19, 21, 0],
      ['article.generate', 'features', 5, 21, 0],
      ['social.generate', 'social-desk', 36, 21, 0],
      ['keywords.research', 'search-desk', 22, 21, 0],
    ],
  },
  // It upgrades, and at its new pace will run out before it renews.
  {
    id: 'fernwood-press',
    name: 'Fernwood Press',
    plan: 'starter',
    openedDaysAgo: HISTORY_DAYS,
    renewedDaysAgo: 9,
    utcOffset: 1,
    workloads: [
      ['illustration.generate', 'art-desk', 32, 30, 9],
      ['email.generate', 'newsletter', 70, 30, 9],
      ['illustration.generate', 'art-desk', 40, 9, 0],
      ['article.generate', 'editorial', 4, 7, 0],
      ['email.generate', 'newsletter', 60, 9, 0],
    ],
  },
  {
    id: 'atlas-freight',
    name: 'Atlas Freight',
    plan: 'enterprise',
    openedDaysAgo: HISTORY_DAYS,
    renewedDaysAgo: 16,
    utcOffset: 2,
    workloads: [
      ['chat.complete', 'dispatch', 300, 30, 16],
      ['speech.generate', 'call-centre', 30, 30, 16],
      ['chat.complete', 'dispatch', 380, 16, 0],
      ['chat.complete', 'customs', 90, 16, 0],
      ['speech.generate', 'call-centre', 44, 16, 0],
    ],
  },
  {
    id: 'kite-works',
    name: 'Kite Works',
    plan: 'free',
    openedDaysAgo: 10,
    renewedDaysAgo: 10,
    utcOffset: -5,
    workloads: [
      ['chat.complete', 'prototype', 14, 10, 0],
      ['avatar.generate', 'prototype', 3, 10, 0],
    ],
  },
  // It has a discount, and its plan lets it go on into overage.
  {
    id: 'lumen-ai',
    name: 'Lumen AI',
    plan: 'scale',
    openedDaysAgo: 22,
    renewedDaysAgo: 22,
    utcOffset: -8,
    terms: { multiplier: '0.9', memberLimit: '1500' },
    workloads: [
      ['model.chat', 'assistant', 300, 22, 0],
      ['document.parse', 'pipeline', 150, 22, 0],
    ],
  },
  {
    id: 'tidewater',
    name: 'Tidewater Legal',
    plan: 'trial',
    openedDaysAgo: 6,
    renewedDaysAgo: 6,
    utcOffset: -5,
    workloads: [['model.chat', 'research', 24, 6, 0]],
  },
  // It stops using the product, and is closed.
  {
    id: 'old-mill',
    name: 'Old Mill Bakery',
    plan: 'free',
    openedDaysAgo: 25,
    renewedDaysAgo: 25,
    utcOffset: 0,
    workloads: [['image.generate', 'owner', 6, 25, 12]],
  },
];
