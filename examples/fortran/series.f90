! Adds 1 + 2 + ... + 6 times its index to each element of a distributed array, and resizes before every term.
program series
  use mpi_f08
  use dmr
  implicit none

  integer(c_int64_t), parameter :: length = 1000
  type(c_ptr), target :: storage = c_null_ptr
  integer(c_int), target :: term = 1
  real(c_double), pointer :: x(:) => null()
  real(c_double) :: total
  integer(c_int64_t) :: i, first
  integer :: rank

  call MPI_Init()
  call MPI_Comm_rank(MPI_Comm(dmr_comm()), rank)
  call dmr_register_block(storage, length, c_sizeof(total))
  call dmr_register_counter(term)
  call dmr_auto(dmr_init())
  call dmr_set_policy_max_nodes(4)

  do while (term <= 6)
    call dmr_auto(dmr_check(SLURM4DMR_TEST_POLICY))
    call c_f_pointer(storage, x, [dmr_block_count(length)])
    first = dmr_block_first(length)
    x = x + term * [(first + i, i = 1, size(x, kind=c_int64_t))]
    term = term + 1
  end do

  call MPI_Reduce(sum(x), total, 1, MPI_DOUBLE_PRECISION, MPI_SUM, 0, MPI_Comm(dmr_comm()))
  call MPI_Comm_rank(MPI_Comm(dmr_comm()), rank)
  if (rank == 0) print '(a, i0, a, i0, a)', 'sum ', nint(total), ' after ', dmr_get_reconfig_count(), ' resizes'
  call dmr_auto(dmr_finalize())
  call MPI_Finalize()
end program
