library(rslurm)

job <- slurm_apply(function(n) n^2, data.frame(n = 1:3), jobname = "squares", nodes = 2, cpus_per_node = 1)
cat(sum(unlist(get_slurm_out(job, wait = TRUE))), "\n", sep = "")
