# --multi-prog: ranks, %t and %o, quotes, further arguments, and faulty files.
printf '%s\n' '# a comment' '0 echo a %t %o' '' '1,3 echo "b c" %t %o' "* echo 'x  y' z\\ w" >programs
srun -l -n5 --multi-prog programs extra | sort
srun -l --multi-prog programs | sort
printf '0 echo a\n2 echo b\n' >gap
printf '0-1 echo a\n1 echo b\n' >twice
printf '0\n' >short
printf 'x echo\n' >word
try srun -n3 --multi-prog gap
try srun -n2 --multi-prog gap
try srun -n2 --multi-prog twice
try srun --multi-prog short
try srun --multi-prog word
