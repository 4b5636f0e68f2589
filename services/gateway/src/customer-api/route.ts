import { customerErrors } from '../edge/http/api-error';
import { Route } from '../edge/http/route';
import { CUSTOMERS } from '../edge/keys/access';

// A route may call several services in turn. This bounds the total, for the target of a 503 in 5 s.
const MAX_CALL_MS = 4_700;

type Terms = Parameters<typeof Route>[0];

/** A route of the customer API. Unless it says otherwise, any customer key may call it. */
export function CustomerRoute(terms: Omit<Terms, 'access'> & Partial<Terms>): MethodDecorator {
  return Route({
    access: CUSTOMERS,
    errorStyle: customerErrors(),
    deadlineMs: MAX_CALL_MS,
    ...terms,
  });
}

const userErrors = customerErrors((code) => code.toLowerCase());

/** A route below `/v1/user`, whose clients expect error codes in lower case. */
export const UserRoute: typeof CustomerRoute = (terms) =>
  CustomerRoute({ errorStyle: userErrors, ...terms });
