import { Module } from '@nestjs/common';
import { KeysController } from '../../service-api/keys/keys.controller';
import { Authenticator } from './authenticator';
import { KeyStore } from './key-store';

@Module({
  controllers: [KeysController],
  providers: [KeyStore, Authenticator],
  exports: [Authenticator],
})
export class KeysModule {}
