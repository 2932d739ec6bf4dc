{
  "variables": {"with_pmix%": 1},
  "target_defaults": {
    "cflags": ["-Wall", "-Wextra", "-Werror", "-O2"],
    "cflags_cc!": ["-fno-exceptions"],
    "defines": ["NAPI_VERSION=8", "NAPI_CPP_EXCEPTIONS"],
    "include_dirs": ["<!(node -p \"path.dirname(require.resolve('node-addon-api'))\")"],
  },
  "targets": [
    {"target_name": "process", "sources": ["process/addon.cc"], "libraries": ["-lutil"]},
    {
      "target_name": "shepherd",
      "type": "executable",
      "sources": ["process/shepherd.c", "process/descendants.c", "process/task.c"],
      "defines": ["_GNU_SOURCE"],
      "ldflags": ["-Wl,--as-needed"],
    },
  ],
  "conditions": [
    ["with_pmix==1", {
      "targets": [{
        "target_name": "pmix",
        "sources": ["pmix/addon.cc", "pmix/upcalls.cc", "pmix/values.cc"],
        "cflags": ["<!@(pkg-config --cflags pmix | sed 's/-I/-isystem/g')"],
        "libraries": ["<!@(pkg-config --libs pmix | sed 's/-rpath -Wl,/-rpath,/g')"],
      }],
    }],
  ],
}
