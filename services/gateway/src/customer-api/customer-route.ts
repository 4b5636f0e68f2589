import { applyDecorators, UseInterceptors } from '@nestjs/common';
import { customerErrors } from '../edge/http/error-styles';
import { Route } from '../edge/http/route';
import { CUSTOMERS } from '../edge/keys/access';
import { AnswerInTime } from './answer-in-time';

type Terms = Parameters<typeof Route>[0];

/** A route of the customer API. Unless it says otherwise, any customer key may call it. */
export function CustomerRoute(terms: Omit<Terms, 'access'> & Partial<Terms>): MethodDecorator {
  return applyDecorators(
    Route({ access: CUSTOMERS, errorStyle: customerErrors(), ...terms }),
    UseInterceptors(AnswerInTime),
  );
}
