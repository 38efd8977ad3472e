"""Every use of numba's internals. Importing this package patches numba, once.

The patches are why numba's version range is narrow. They must be in place before any plugin
defines a cached function.
"""

# mypy: disable-error-code="method-assign, assignment"

import itertools
import os
import secrets

from numba import types
from numba.core import bytecode, caching, config, event
from numba.core.dispatcher import Dispatcher
from numba.core.typing.templates import _OverloadFunctionTemplate

from rspbench._jit import cache, frozen_globals, linking

# A helper is only linked into its callers. Without that, a cold compile takes twice as long.
event.register("numba:compile", linking.compilations)
types.Dispatcher.get_call_type = linking.get_call_type
types.Dispatcher.get_overload = linking.get_overload
_OverloadFunctionTemplate._get_jit_decorator = linking.get_jit_decorator

# numba checks only the file that defines a function, so it would run an edited helper's old code.
caching.CacheImpl._locator_classes[:0] = cache.LOCATORS
if os.environ.pop("NUMBA_CACHE_LOCATOR_CLASSES", None):  # it would replace that list
    config.reload_config()

# numba compiles the values of globals into the code, and does not notice when they change.
caching.Cache._index_key = cache.index_key
Dispatcher.add_overload = frozen_globals.add_overload

# Several workers share one cache. They must not mix up its entries, nor all compile one function.
caching.Cache.load_overload = cache.load_overload
caching.Cache.save_overload = cache.save_overload
Dispatcher.compile = cache.compile_function

# Compiled code links by a name that ends in this count. If every process counted from 1, two
# versions of one function could come from the cache under one name.
bytecode.FunctionIdentity._unique_ids = itertools.count(secrets.randbits(48))
