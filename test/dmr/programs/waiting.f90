! Spends its time in MPI_Barrier, so an efficiency policy must shrink it. It passes a number over the intercommunicator.
program waiting
  use mpi
  use dmr
  implicit none
  integer :: error, ranks, rank, i, number = 0

  call MPI_Init(error)
  call MPI_Comm_size(MPI_COMM_WORLD, ranks, error)
  call MPI_Comm_rank(MPI_COMM_WORLD, rank, error)
  call dmr_auto(dmr_init(), restart=receive)
  if (rank == 0) print '(a, i0, a, i0)', 'ranks ', ranks, ' number ', number
  call dmr_set_policy_max_nodes(ranks)
  call dmr_auto(dmr_check(SHOULD_STAY))
  do i = 1, 500
    call MPI_Barrier(MPI_COMM_WORLD, error)
  end do
  call dmr_auto(dmr_check(TALP_POLICY), redist=send)
  call MPI_Finalize(error)
contains
  subroutine send()
    if (rank == 0) call MPI_Send(42, 1, MPI_INTEGER, 0, 0, dmr_intercomm(), error)
  end subroutine
  subroutine receive()
    call MPI_Recv(number, 1, MPI_INTEGER, 0, 0, dmr_intercomm(), MPI_STATUS_IGNORE, error)
  end subroutine
end program
