from adm._core._baseline import *  # noqa: F403
