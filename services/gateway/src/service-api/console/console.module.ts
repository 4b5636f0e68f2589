import { Module } from '@nestjs/common';
import { ConsoleFiles } from './console-files';
import { CurrentKeyController } from './current-key.controller';

@Module({ controllers: [CurrentKeyController], providers: [ConsoleFiles] })
export class ConsoleModule {}
