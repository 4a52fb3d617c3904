"""temp"""
from adm._core.threads import use_threads
from concurrent.futures import ThreadPoolExecutor
import os,time
class Runner:
    def __init__(s,n=1): s.t=time.time(); s.last=''; s.pool=ThreadPoolExecutor(n)
    def map(self, fn, tasks):
        def f(t):
            with use_threads(1): return fn(*t)
        return list(self.pool.map(f,tasks))
    def report(self, text, fraction=None):
        if os.environ.get('V') and text!=self.last: print('  %.1f'%(time.time()-self.t),text,flush=True)
        self.last=text
