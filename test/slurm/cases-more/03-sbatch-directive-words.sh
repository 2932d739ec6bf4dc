# Quotes, escapes and comments within directives.
for line in '-J "a b" --comment="c d"' "-J 'a#b' --comment=\"x'y\"" '-J a\#b#c' '--job-name="a"b --comment x' '-J first -J second'; do
    job=$(printf '#!/bin/sh\n  # indented\n \t\n#SBATCH %s\n' "$line" | submit --hold)
    job_info "$job" '[%j] [%k]'
done
