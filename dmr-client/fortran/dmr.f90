! libdmr for Fortran. Names and meanings are those of dmr.h; docs/dmr-reference.md lists the differences.
! Most of it binds straight to C, so that the library can see which functions a program uses.
module dmr
  use, intrinsic :: iso_c_binding
  implicit none

  enum, bind(c)
    enumerator :: SHOULD_EXPAND, SHOULD_SHRINK, SHOULD_STAY, SHOULD_MINIMIZE, TEST_POLICY, TALP_POLICY, LIST_POLICY
    enumerator :: SLURM4DMR_TEST_POLICY, SLURM4DMR_TALP_POLICY, SLURM4DMR_STEP_POLICY
  end enum
  integer(c_int), parameter :: ROUND_POLICY = TEST_POLICY, CE_POLICY = TALP_POLICY
  integer(c_int), parameter :: SLURM4DMR_ROUND_POLICY = SLURM4DMR_TEST_POLICY
  integer(c_int), parameter :: SLURM4DMR_CE_POLICY = SLURM4DMR_TALP_POLICY
  integer(c_int), parameter :: SLURM4DMR_QUEUE_POLICY = SLURM4DMR_STEP_POLICY

  ! Fortran ignores case, so DMR_FINALIZE would be the function's name.
  enum, bind(c)
    enumerator :: DMR_NO_ACTION, DMR_RECONF, DMR_RESTART_RECONF, DMR_REDIST_FINALIZE, DMR_FINALIZE_ACTION
    enumerator :: DMR_CLEANUP, DMR_ERROR, DMR_REDIST_CONTINUE
  end enum
  integer(c_int), parameter :: DMR_SUCCESS = 0

  abstract interface
    subroutine dmr_hook()
    end subroutine
  end interface

  interface
    integer(c_int) function dmr_init() bind(c, name="dmr_init_as_launched")
      import
    end function
    integer(c_int) function dmr_check(suggestion) bind(c)
      import
      integer(c_int), value :: suggestion
    end function
    integer(c_int) function dmr_reconfigure() bind(c)
      import
    end function
    integer(c_int) function dmr_finalize() bind(c)
      import
    end function
    subroutine dmr_cancel_expansion() bind(c)
    end subroutine

    ! Handles for the mpi module. With mpi_f08, write MPI_Comm(dmr_comm()).
    integer(c_int) function dmr_comm() bind(c, name="dmr_get_comm_handle")
      import
    end function
    integer(c_int) function dmr_world_comm() bind(c, name="dmr_get_world_comm_handle")
      import
    end function
    integer(c_int) function dmr_intercomm() bind(c, name="dmr_intercomm_handle")
      import
    end function

    integer(c_int) function dmr_intercomm_available() bind(c)
      import
    end function
    integer(c_int) function dmr_get_reconfig_count() bind(c)
      import
    end function
    integer(c_int) function dmr_get_current_node_count() bind(c)
      import
    end function
    integer(c_int) function dmr_get_active_expansions() bind(c)
      import
    end function
    integer(c_int) function dmr_pending_expansion() bind(c)
      import
    end function
    integer(c_int) function dmr_get_nodes_next_expand() bind(c)
      import
    end function
    integer(c_int) function dmr_get_procs_next_expand() bind(c)
      import
    end function
    integer(c_int) function dmr_get_nodes_next_shrink() bind(c)
      import
    end function
    integer(c_int) function dmr_get_procs_next_shrink() bind(c)
      import
    end function

    subroutine dmr_set_nodes_next_expand(value) bind(c)
      import
      integer(c_int), value :: value
    end subroutine
    subroutine dmr_set_ppn_next_expand(value) bind(c)
      import
      integer(c_int), value :: value
    end subroutine
    subroutine dmr_set_procs_next_expand(value) bind(c)
      import
      integer(c_int), value :: value
    end subroutine
    subroutine dmr_set_nodes_next_shrink(value) bind(c)
      import
      integer(c_int), value :: value
    end subroutine
    subroutine dmr_set_procs_next_shrink(value) bind(c)
      import
      integer(c_int), value :: value
    end subroutine
    subroutine dmr_set_jobs_next_shrink(value) bind(c)
      import
      integer(c_int), value :: value
    end subroutine
    subroutine dmr_set_policy_min_nodes(value) bind(c)
      import
      integer(c_int), value :: value
    end subroutine
    subroutine dmr_set_policy_max_nodes(value) bind(c)
      import
      integer(c_int), value :: value
    end subroutine
    subroutine dmr_set_policy_stride(value) bind(c)
      import
      integer(c_int), value :: value
    end subroutine
    subroutine dmr_set_policy_pref_nodes(value) bind(c)
      import
      integer(c_int), value :: value
    end subroutine
    subroutine dmr_set_reconf_step_inhibitor(value) bind(c)
      import
      integer(c_int), value :: value
    end subroutine

    ! `pointer` starts as c_null_ptr. After dmr_init and in `restart`, c_f_pointer makes an array of it.
    subroutine dmr_register_block(pointer, length, element_size) bind(c)
      import
      type(c_ptr), target :: pointer
      integer(c_int64_t), value :: length
      integer(c_size_t), value :: element_size
    end subroutine
    subroutine dmr_register_block_cyclic(pointer, length, element_size, block) bind(c)
      import
      type(c_ptr), target :: pointer
      integer(c_int64_t), value :: length, block
      integer(c_size_t), value :: element_size
    end subroutine
    subroutine dmr_register_value(address, size) bind(c)
      import
      type(c_ptr), value :: address
      integer(c_size_t), value :: size
    end subroutine
    subroutine dmr_register_counter(counter) bind(c)
      import
      integer(c_int), target :: counter
    end subroutine
    integer(c_int64_t) function dmr_block_first(length) bind(c)
      import
      integer(c_int64_t), value :: length
    end function
    integer(c_int64_t) function dmr_block_count(length) bind(c)
      import
      integer(c_int64_t), value :: length
    end function
    integer(c_int64_t) function dmr_block_cyclic_count(length, block) bind(c)
      import
      integer(c_int64_t), value :: length, block
    end function
    integer(c_int64_t) function dmr_block_cyclic_index(local_index, block) bind(c)
      import
      integer(c_int64_t), value :: local_index, block
    end function

    ! The path ends with c_null_char.
    integer(c_int) function dmr_write_data(path) bind(c)
      import
      character(kind=c_char), intent(in) :: path(*)
    end function
    integer(c_int) function dmr_read_data(path) bind(c)
      import
      character(kind=c_char), intent(in) :: path(*)
    end function
  end interface

contains

  ! As DMR_AUTO: call dmr_auto(dmr_check(SHOULD_EXPAND), redist=save_state)
  subroutine dmr_auto(given, redist, restart, finalize)
    integer(c_int), intent(in) :: given
    procedure(dmr_hook), optional :: redist, restart, finalize
    integer(c_int) :: action

    action = given
    if (action == DMR_RECONF) action = dmr_reconfigure()
    if (any(action == [DMR_REDIST_FINALIZE, DMR_REDIST_CONTINUE]) .and. present(redist)) call redist()
    if (action == DMR_REDIST_CONTINUE) action = dmr_reconfigure()
    if (action == DMR_RESTART_RECONF) then
      if (present(restart)) call restart()
      action = dmr_reconfigure()
    else if (any(action == [DMR_REDIST_FINALIZE, DMR_FINALIZE_ACTION, DMR_CLEANUP])) then
      if (present(finalize)) call finalize()
      flush (6)
      if (action /= DMR_CLEANUP) action = dmr_finalize()
    end if
  end subroutine
end module
