/** What the customer went to Stripe for. */
export type Checkout =
  | { kind: 'pack'; purchase: string }
  | { kind: 'plan'; plan: string }
  | { kind: 'card'; replaces: string | null };

/** What the tab keeps while the customer is at Stripe. No other tab or site can read it. */
interface Visit {
  token?: string;
  /** Kept so that the page still leads back to the product once the token has expired. */
  returnUrl?: string;
  checkout?: Checkout;
}

const STORAGE_KEY = 'meterbook.billing';
const TOKEN = /^#token=(\w+)$/;

/** The address that Stripe sends the customer back to. It has no token. */
export const PAGE_URL = location.origin + location.pathname;

function stored(): Visit {
  try {
    return JSON.parse(sessionStorage.getItem(STORAGE_KEY) ?? '{}') as Visit;
  } catch {
    return {};
  }
}

/** Returns false in a browser that blocks storage. */
function store(visit: Visit): boolean {
  try {
    sessionStorage.setItem(STORAGE_KEY, JSON.stringify(visit));
    return true;
  } catch {
    return false;
  }
}

function begin(): Visit {
  // A link with a damaged token must not show the account of an earlier link.
  const visit = location.hash === '' ? stored() : { token: TOKEN.exec(location.hash)?.[1] };
  // Out of the address bar, the token is not copied with the address or kept in a bookmark.
  if (store({ ...visit, checkout: undefined })) history.replaceState(null, '', PAGE_URL);
  return visit;
}

/** As the page found it when it loaded. */
export const visit = begin();

export function remember(more: Visit): void {
  store({ ...stored(), ...more });
}

export function leaveFor(url: string, checkout?: Checkout): void {
  remember({ checkout });
  location.assign(url);
}
