import { customerErrors } from '../../edge/http/error-styles';
import { CustomerRoute } from '../customer-route';

const userErrors = customerErrors((code) => code.toLowerCase());

/** A route below `/v1/user`, whose clients expect error codes in lower case. */
export const UserRoute: typeof CustomerRoute = (terms) =>
  CustomerRoute({ errorStyle: userErrors, ...terms });
