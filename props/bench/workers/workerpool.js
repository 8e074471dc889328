import workerpool from 'workerpool';
import { increment } from './jobs.js';

workerpool.worker({ increment });
