import { idSchema, text, timeSchema } from '@meterbook/contracts';
import { z } from 'zod';
import { pageQuery } from '../../edge/http/shapes';
import { ROLES } from '../../edge/keys/api-key';
import { keySchema } from '../../edge/keys/key-store';

export const newKey = z
  .strictObject({
    role: z.enum(ROLES),
    name: text(200).optional(),
    scopes: z.array(text(128)).max(100).optional(),
    account: idSchema.optional(),
    member: idSchema.optional(),
    expiresAt: timeSchema.optional().describe('From this instant the key is refused'),
  })
  .superRefine(({ role, account, member }, context) => {
    const complain = (field: string, message: string): void =>
      context.addIssue({ code: 'custom', path: [field], message });
    if (role === 'customer' && account === undefined) complain('account', 'is required');
    if (role !== 'customer' && account !== undefined) complain('account', 'is for customer keys');
    if (role !== 'customer' && member !== undefined) complain('member', 'is for customer keys');
  });

export const keysQuery = pageQuery.extend({
  account: idSchema.optional(),
  revoked: z.stringbool().optional().describe('Lists the revoked keys in place of the live ones'),
});

export const madeKeySchema = keySchema.extend({ key: z.string().describe('Shown only this once') });
