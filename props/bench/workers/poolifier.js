import { ThreadWorker } from 'poolifier';
import { increment } from './jobs.js';

export default new ThreadWorker(increment);
