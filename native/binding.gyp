{
  "variables": {"with_pmix%": 1, "sanitize%": 0},
  "target_defaults": {
    "cflags": ["-Wall", "-Wextra", "-Werror", "-O2"],
    "cflags_cc!": ["-fno-exceptions"],
    "defines": ["NAPI_VERSION=8", "NAPI_CPP_EXCEPTIONS"],
    "include_dirs": ["<!(node -p \"path.dirname(require.resolve('node-addon-api'))\")"],
    "conditions": [
      ["sanitize==1", {
        "cflags": ["-g", "-O1", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"],
        "ldflags": ["-fsanitize=address,undefined"],
      }],
    ],
  },
  "targets": [
    {"target_name": "process", "sources": ["process/addon.cc", "process/descendants.c"], "libraries": ["-lutil"]},
    {
      "target_name": "shepherd",
      "type": "executable",
      "sources": ["process/shepherd.c", "process/control.c", "process/descendants.c", "process/task.c"],
      "defines": ["_GNU_SOURCE"],
      "ldflags": ["-Wl,--as-needed"],
    },
  ],
  "conditions": [
    ["with_pmix==1", {
      "targets": [{
        "target_name": "pmix",
        "sources": [
          "pmix/addon.cc", "pmix/attributes.cc", "pmix/doorman.cc", "pmix/imports.cc",
          "pmix/replies.cc", "pmix/upcalls.cc", "pmix/values.cc",
        ],
        "cflags": ["<!@(pkg-config --cflags pmix | sed 's/-I/-isystem/g')"],
        "libraries": ["<!@(pkg-config --libs pmix | sed 's/-rpath -Wl,/-rpath,/g')"],
      }],
    }],
  ],
}
