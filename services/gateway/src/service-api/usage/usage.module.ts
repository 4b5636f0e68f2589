import { Module } from '@nestjs/common';
import { DeadLettersController } from './dead-letters.controller';
import { UsageIntake } from './usage-intake';
import { UsageController } from './usage.controller';

@Module({ controllers: [UsageController, DeadLettersController], providers: [UsageIntake] })
export class UsageModule {}
