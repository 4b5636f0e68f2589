import { z } from 'zod';

/** An amount as it goes out. */
export const amountText = z.string().meta({ examples: ['0.25'] });

/** A time as it goes out. */
export const timeText = z.string().meta({ format: 'date-time' });
